"""YAML as plain data in which every scalar is text.

YAML's own typing would turn the ids `007`, `no`, `1e3` and `12:30` into numbers and booleans. Here each
column decides what its text means. The document is built from the parser's events, which lets the limits
apply before the work is done.
"""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from uav_route_planner.formats.problems import Problems, refuse_above, shown
from uav_route_planner.formats.syntax.text_file import code_page, decode, read_bytes
from uav_route_planner.model import limits
from uav_route_planner.model.errors import InputError

_PARSER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULL_WORDS = frozenset(("~", "null", "Null", "NULL"))
_STANDARD_TAG = re.compile(r"!|tag:yaml\.org,2002:(str|int|float|bool|null|seq|map|merge)")
_ENCODING_KEY = re.compile(rb"^encoding: *[\"']?([\w-]+)", re.MULTILINE)
_PASTED_SPACE = re.compile(r"^[ \xa0-]*\xa0|[:,]\xa0", re.MULTILINE)


class NullWord(str):
    """An unquoted `null` or `~`: no value, except where a name is required."""


class Block(dict[str, Any]):
    """A mapping that knows where it is: its own line, and that of each key on another line."""

    __slots__ = ("key_lines", "line")
    line: int
    key_lines: dict[str, int] | None


def place_of(mapping: object, source: str, key: object = None) -> str:
    """Return the source, with the line of a mapping or of one of its keys where that is known."""
    if not isinstance(mapping, Block):
        return source
    return f"{source}, line {(mapping.key_lines or {}).get(str(key), mapping.line)}"


def read_yaml(path: Path, problems: Problems) -> Any:
    content = read_bytes(path, limits.MAX_YAML_BYTES)
    declared = _ENCODING_KEY.search(content)
    text = decode(content, str(path), problems, code_page(declared[1].decode()) if declared else None)
    if "\xa0" in text:
        text = _PASTED_SPACE.sub(lambda match: match[0].replace("\xa0", " "), text)
    try:
        return _Builder(text, str(path), problems).document()
    except yaml.MarkedYAMLError as error:
        raise InputError(_syntax_error(error, text, path)) from None
    except yaml.YAMLError as error:
        raise InputError(f"{path}: not valid YAML: {' '.join(str(error).split())}") from None


def _syntax_error(error: yaml.MarkedYAMLError, text: str, path: Path) -> str:
    lines = text.split("\n")
    number = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
    cause = str(error.problem)
    if re.match(r" *\t", lines[number]):
        cause = "a tab indents this line; YAML takes spaces only"
    elif error.context_mark and error.context_mark.line != number:
        cause += f" {error.context} from line {error.context_mark.line + 1}"
    return f"{path}, line {number + 1}: not valid YAML: {cause}, at {shown(lines[number].strip())}"


@dataclass(frozen=True, slots=True)
class _Anchored:
    value: Any
    size: int


class _Builder:
    def __init__(self, text: str, source: str, problems: Problems) -> None:
        self._next = _PARSER(text).get_event
        self._source = source
        self._problems = problems
        self._anchors: dict[str, _Anchored] = {}
        self._aliases = 0
        self._values = 0

    def document(self) -> Any:
        documents = []
        while type(event := self._next()) is not yaml.StreamEndEvent:
            if type(event) is yaml.DocumentStartEvent and (value := self._value(self._next(), 1)) != "":
                documents.append(value)
                if len(documents) > 1:
                    raise InputError(f"{self._place(event)}: a second YAML document starts; expected one")
        if not documents:
            raise InputError(f"{self._source}: the file is empty but for comments")
        return documents[0]

    def _value(self, event: Any, depth: int) -> Any:
        kind = type(event)
        if kind is yaml.AliasEvent:
            return self._alias(event)
        if event.tag and not _STANDARD_TAG.fullmatch(event.tag):
            raise InputError(f"{self._place(event)}: the tag {shown(event.tag)} is not supported")
        before = self._values
        self._values += 1
        if kind is yaml.ScalarEvent:
            value = NullWord(event.value) if event.value in _NULL_WORDS and not event.style else event.value
        else:
            if depth > limits.MAX_NESTING:
                refuse_above(limits.MAX_NESTING, depth, "levels of nesting", self._place(event))
            value = self._mapping(event, depth) if kind is yaml.MappingStartEvent else self._list(depth)
        if self._values > limits.MAX_YAML_VALUES:
            refuse_above(limits.MAX_YAML_VALUES, self._values, "YAML values", self._place(event))
        if event.anchor:
            self._anchors[event.anchor] = _Anchored(value, self._values - before)
        return value

    def _alias(self, event: Any) -> Any:
        place = self._place(event)
        if event.anchor not in self._anchors:
            raise InputError(f"{place}: the alias *{event.anchor} names no finished anchor above it")
        anchored = self._anchors[event.anchor]
        self._aliases += 1
        self._values += anchored.size
        refuse_above(limits.MAX_YAML_ALIASES, self._aliases, "YAML aliases", place)
        refuse_above(limits.MAX_YAML_VALUES, self._values, "YAML values, with aliases written out", place)
        return anchored.value

    def _list(self, depth: int) -> list[Any]:
        items = []
        while type(event := self._next()) is not yaml.SequenceEndEvent:
            items.append(self._value(event, depth + 1))
        return items

    def _mapping(self, start: Any, depth: int) -> Block:
        block = Block()
        block.line, block.key_lines = start.start_mark.line + 1, None
        while type(event := self._next()) is not yaml.MappingEndEvent:
            key = self._value(event, depth + 1)
            if not isinstance(key, str):
                raise InputError(f"{self._place(event)}: a key is {shown(key)}; expected text")
            if key in block:
                self._problems.add(self._place(event), f"the key {shown(key)} is repeated")
            block[key] = self._value(self._next(), depth + 1)
            if (line := event.start_mark.line + 1) != block.line:
                block.key_lines = block.key_lines or {}
                block.key_lines[key] = line
        if "<<" in block:
            self._merge(block, block.pop("<<"), start)
        return block

    def _merge(self, block: Block, merged: Any, start: Any) -> None:
        for other in merged if isinstance(merged, list) else [merged]:
            if not isinstance(other, dict):
                raise InputError(f"{self._place(start)}: << merges {shown(other)}; expected a mapping")
            for key, value in other.items():
                block.setdefault(key, value)

    def _place(self, event: Any) -> str:
        return f"{self._source}, line {event.start_mark.line + 1}"
