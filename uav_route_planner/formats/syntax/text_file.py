"""Open a user's file, and turn its bytes into text."""

import codecs
import os
import re
import stat
import unicodedata
from collections.abc import Container, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from uav_route_planner.formats.problems import Problems, closest, refuse_above, shown
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.limits import MAX_FILE_BYTES

PathLike = str | os.PathLike[str]

UNREADABLE = "\N{REPLACEMENT CHARACTER}"
"""Stands for a byte of an unknown code page. Harmless in a comment or an unused column; refused in a name."""

ENCODING_ADVICE = "save the file as UTF-8, or name its code page in the scenario, as in `encoding: cp1251`"

# The UTF-32 marks begin with the UTF-16 ones, so they come first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp1258", "cp874"),
    *("gbk", "cp932", "cp949", "cp950", "mac_roman", "cp850"),
)
_FOREIGN_CELL = re.compile(rb'(?<![^,;\t\r\n"])[^,;\t\r\n"\x80-\xff]*[\x80-\xff][^,;\t\r\n"]*')
_FOREIGN_WORD = re.compile(r"(?<![A-Za-z])[A-Za-z]*[^\x00-\x7f\xa0][^\x00-@\xa0]*")
_WESTERN_WORD = re.compile(
    r"(?!.*[^\x00-\x7f]{4})(?=.*[A-Za-z]|.$)[\x00-\x7f\xc0-\xff\u2013-\u201eœŒšŠžŽºª°²€]+"
)
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_CODE_FENCE = re.compile(r"\A(\s*)```\w{0,20} *(\n.*\n)```\s*\Z", re.DOTALL)
_files_read: ContextVar[list[Path]] = ContextVar("files_read")


@contextmanager
def files_read() -> Iterator[list[Path]]:
    """List the files that are read meanwhile, so that a command can refuse to overwrite any of them."""
    paths: list[Path] = []
    token = _files_read.set(paths)
    try:
        yield paths
    finally:
        _files_read.reset(token)


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """Return the content of a file or a pipe, refusing one that is empty or too large."""
    try:
        # Without O_NONBLOCK, opening a pipe that nobody writes to would wait for ever.
        with open(path, "rb", opener=lambda name, flags: os.open(name, flags | os.O_NONBLOCK)) as file:
            status = os.fstat(file.fileno())
            if stat.S_ISCHR(status.st_mode) or stat.S_ISBLK(status.st_mode):
                raise InputError(f"{path}: is a device; expected a file")
            refuse_above(limit, status.st_size, "bytes in a file", str(path))
            os.set_blocking(file.fileno(), True)
            content = file.read() if stat.S_ISREG(status.st_mode) else file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file{_similar_file(path)}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None
    except ValueError:
        raise InputError(f"{shown(str(path))} cannot be the name of a file") from None
    refuse_above(limit, len(content), "bytes in a file", str(path))
    if not content.strip():
        raise InputError(f"{path}: the file is empty")
    _files_read.get([]).append(path)
    return content


def read_start(path: Path, count: int) -> bytes:
    """Return the first bytes of a plain file, which a library is to read."""
    if not os.path.isfile(path):
        if os.path.exists(path):
            raise InputError(f"{path}: is a folder, a pipe or a device; expected a file")
        raise InputError(f"{path}: no such file on this computer{_similar_file(path)}")
    try:
        with open(path, "rb") as file:
            start = file.read(count)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None
    _files_read.get([]).append(path)
    return start


def decode(
    content: bytes, source: str, problems: Problems, encoding: str | None = None, names: Container[str] = ()
) -> str:
    """Return a file's text, with \\n line ends.

    A file that is not Unicode is read in `encoding`; failing that, in the code page in which it spells
    the most of `names`; failing that, as Western European if that gives plausible words.
    """
    if marked := _unicode_form(content):
        text = content.decode(marked, "replace")
    else:
        try:
            text = content.decode()
        except UnicodeDecodeError:
            chosen = encoding or _code_page_spelling(content, names)
            text = content.decode(chosen, "replace") if chosen else _guess(content, source, problems)
    text = text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{source}, line {line}: holds a NUL byte; expected a text file")
    return _CODE_FENCE.sub(r"\1\2", text)


def _unicode_form(content: bytes) -> str | None:
    for mark, form in _MARKS:
        if content.startswith(mark):
            return form
    start = content[:400]
    for form, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[0::2])):
        if high_bytes.count(0) > len(start) / 4 and start.count(0) < 1.2 * high_bytes.count(0):
            return form
    return None


def _code_page_spelling(content: bytes, names: Container[str]) -> str | None:
    cells = {cell.strip() for cell in _FOREIGN_CELL.findall(content[:1_000_000])}

    def names_spelt(code_page: str) -> int:
        return sum(unicodedata.normalize("NFC", cell.decode(code_page, "replace")) in names for cell in cells)

    best = max(("utf-8", *_CODE_PAGES), key=names_spelt)
    return best if names_spelt(best) else None


def _guess(content: bytes, source: str, problems: Problems) -> str:
    text = content.decode(errors="surrogateescape")
    foreign = len(text) - len(text.encode("ascii", "ignore"))
    if foreign >= 2 * len(_STRAY_BYTE.findall(text)):  # UTF-8, with lines pasted in from a code page.
        text = _STRAY_BYTE.sub(lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), text)
        guess = "is partly not UTF-8; read those letters as Western European (cp1252)"
    else:
        text = content.decode("cp1252", "replace")
        guess = "is not UTF-8; read it as Western European (cp1252)"
    words = _FOREIGN_WORD.findall(text[:1_000_000])
    plausible = sum(bool(_WESTERN_WORD.fullmatch(word)) for word in words)
    if plausible < 0.8 * len(words) or re.search("[ÂÃ][\x80-\xbf]", text):
        return re.sub(r"[^\x00-\x7f\xa0]", UNREADABLE, text)
    if words:
        problems.warn(source, f"{guess}, which gives {shown(words[0])}; if that is wrong, {ENCODING_ADVICE}")
    return text


def code_page(name: str) -> str | None:
    """Return the standard name of a text encoding, or None if there is no such encoding."""
    try:
        b"\xe9".decode(name, "replace")
    except (LookupError, ValueError):
        return None
    return codecs.lookup(name).name


def _similar_file(path: Path) -> str:
    try:
        match = closest(path.name, set(os.listdir(path.parent)) - {path.name}, cutoff=0.8)
    except OSError:
        return ""
    return f"; did you mean {shown(match)}?" if match else ""
