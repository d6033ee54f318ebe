"""JSON as plain data, with repeated keys and deep nesting refused."""

import json
import re
from collections import Counter
from collections.abc import Container
from itertools import accumulate
from pathlib import Path
from typing import Any

from uav_route_planner.formats.problems import Problems, refuse_above, shown
from uav_route_planner.formats.syntax.text_file import ENCODING_ADVICE, UNREADABLE, decode, read_bytes
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.limits import MAX_NESTING

_ESCAPE = re.compile(rb"\\.")
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))
_DEPTH_CHANGE = {ord("["): 1, ord("{"): 1, ord("]"): -1, ord("}"): -1}


def read_json(path: Path, problems: Problems, encoding: str | None = None, names: Container[str] = ()) -> Any:
    return parse_json(read_bytes(path), str(path), problems, encoding, names)


def parse_json(
    content: bytes, source: str, problems: Problems, encoding: str | None = None, names: Container[str] = ()
) -> Any:
    text = decode(content, source, problems, encoding, names)

    def mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        result = dict(pairs)
        if len(result) < len(pairs):
            ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
            raise InputError(f"{source}: the key {shown(key)} is repeated, last with {shown(result[key])}")
        return result

    refuse_above(MAX_NESTING, _depth(text), "levels of nesting", source)
    try:
        return json.loads(text, object_pairs_hook=mapping)
    except json.JSONDecodeError as error:
        raise InputError(f"{source}, line {error.lineno}: not valid JSON: {_cause(error)}") from None
    except ValueError:
        raise InputError(f"{source}: not valid JSON: a number has too many digits") from None


def _depth(text: str) -> int:
    structure = _ESCAPE.sub(b"", text.encode()).translate(None, _NOT_STRUCTURE).replace(b'""', b"")
    brackets = b"".join(structure.split(b'"')[::2])
    return max(accumulate(map(_DEPTH_CHANGE.__getitem__, brackets)), default=0)


def _cause(error: json.JSONDecodeError) -> str:
    rest = error.doc[error.pos :].strip()
    if not rest:
        return "the file ends too early; it may have been cut off"
    if UNREADABLE in error.doc[max(0, error.pos - 2) : error.pos + 2]:
        return f"it has letters in an unknown encoding; {ENCODING_ADVICE}"
    if rest.startswith(("//", "/*", "#")):
        return "JSON allows no comments"
    if re.match(r",\s*[]}]", rest) or (rest[0] in "]}" and error.doc[: error.pos].rstrip().endswith(",")):
        return "JSON allows no comma after the last item"
    return f"{error.msg.removesuffix(' at').lower()} at {shown(rest.splitlines()[0])}"
