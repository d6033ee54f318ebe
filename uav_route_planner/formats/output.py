"""Write files whole or not at all."""

import os
import re
import secrets
import shutil
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from uav_route_planner.formats.syntax.text_file import PathLike
from uav_route_planner.model.errors import InputError


def write_whole(path: PathLike, content: str | bytes) -> None:
    """Replace a file in one step, making its folder if need be. Text is written as UTF-8."""
    path = Path(path)
    with _explained(path):
        if (descriptor := _descriptor(path)) is not None:
            # It may be redirected to a log, whose earlier and later output must survive.
            sys.stdout.flush()
            with open(descriptor, "wb", closefd=False) as stream:
                stream.write(_encoded(content))
        elif path.exists() and not path.is_file():  # A pipe or a device cannot be replaced.
            path.write_bytes(_encoded(content))
        else:
            _replace_all({path: content})


def write_folder_whole(
    path: PathLike, files: Mapping[str, str | bytes], *, replaces: str | None = None
) -> None:
    """Put files in a folder. None appears until all are on the disk.

    Other files stay, except those of an earlier run that match the glob pattern `replaces`.
    """
    folder = Path(path)
    for name in files:
        if name in ("", "..") or Path(name).name != name or "\0" in name:
            raise InputError(f"{folder}: {name!r} cannot be the name of a file")
    with _explained(folder):
        stale = [old for old in folder.glob(replaces) if old.name not in files] if replaces else []
        _replace_all({folder / name: content for name, content in files.items()})
        folder.mkdir(parents=True, exist_ok=True)
        for old in stale:
            old.unlink()


def _descriptor(path: Path) -> int | None:
    """Return the open file that a path such as /dev/stdout stands for."""
    numbered = re.fullmatch(r"/(?:dev|proc/self)/fd/([0-9]{1,6})", str(path))
    return int(numbered[1]) if numbered else {"/dev/stdout": 1, "/dev/stderr": 2}.get(str(path))


def _replace_all(files: Mapping[Path, str | bytes]) -> None:
    drafts: dict[Path, Path] = {}
    new_folders: list[Path] = []
    try:
        for path, content in files.items():
            target = Path(os.path.realpath(path))  # Write through a link; do not replace it.
            if target.is_dir():
                raise InputError(f"{path}: cannot be written: it is a folder")
            new_folders += [parent for parent in target.parents if not parent.exists()]
            target.parent.mkdir(parents=True, exist_ok=True)
            drafts[target] = target.with_name(f".{secrets.token_hex(8)}.part")
            _write_draft(drafts[target], target, _encoded(content))
        for target, draft in drafts.items():
            draft.replace(target)
    except BaseException:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()
        for folder in new_folders:
            with suppress(OSError):
                folder.rmdir()
        raise


def _write_draft(draft: Path, target: Path, content: bytes) -> None:
    with draft.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    if target.exists():
        shutil.copymode(target, draft)


def _encoded(content: str | bytes) -> bytes:
    return content.encode() if isinstance(content, str) else content


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except FileExistsError as error:
        raise InputError(f"{path}: cannot be written: {error.filename} is a file, not a folder") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
