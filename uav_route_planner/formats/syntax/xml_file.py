"""XML as a tree of plain elements, with entities and deep nesting refused."""

import re
from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.sax import ContentHandler, SAXParseException

from uav_route_planner.formats.problems import Problems, refuse_above
from uav_route_planner.formats.syntax.text_file import code_page, decode
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.limits import MAX_XML_ELEMENTS, MAX_XML_NESTING

_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,200}encoding\s*=\s*["']([\w-]+)""")
_DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*>")


@dataclass(slots=True)
class Element:
    """Tags have no namespace prefix, since real files get their namespaces wrong in every way."""

    tag: str
    line: int
    name: str | None = None
    """Its `name` attribute."""
    id: str | None = None
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    def all(self, *tags: str) -> Iterator["Element"]:
        """Return the elements at the end of a path of tags."""
        for child in self.children:
            if child.tag == tags[0]:
                yield from child.all(*tags[1:]) if tags[1:] else (child,)

    def text_of(self, *tags: str) -> str:
        return next((element.text for element in self.all(*tags)), "")

    def descendants(self) -> Iterator["Element"]:
        for child in self.children:
            yield child
            yield from child.descendants()


def parse_xml(
    content: bytes, source: str, problems: Problems, encoding: str | None = None, names: Container[str] = ()
) -> Element:
    """Return the root element. The file's own declaration of a code page counts before `encoding`."""
    from defusedxml import DefusedXmlException, expatreader

    declared = _DECLARED_ENCODING.match(content)
    own = code_page(declared[1].decode()) if declared else None
    text = decode(content, source, problems, encoding if not own or own.startswith("utf") else own, names)
    elements = text.count("<") - text.count("</")
    refuse_above(MAX_XML_ELEMENTS, elements, "XML elements", source)
    builder = _Builder(source)
    parser = builder.parser = expatreader.create_parser()
    parser.setContentHandler(builder)
    try:
        # The declaration has had its say, and blank lines before it would be an error.
        parser.feed(_DECLARATION.sub(lambda match: "\n" * match[0].count("\n"), text))
        parser.close()
    except SAXParseException as error:
        raise InputError(f"{source}, line {error.getLineNumber()}: not valid XML: {_cause(error)}") from None
    except DefusedXmlException:
        place = f"{source}, line {parser.getLineNumber()}"
        raise InputError(f"{place}: XML entities are not accepted; remove the <!DOCTYPE ...>") from None
    return builder.root


def _cause(error: SAXParseException) -> str:
    cause = error.getMessage()
    if cause in ("no element found", "unclosed token", "unclosed CDATA section"):
        return "the file ends too early; it may have been cut off"
    return cause + ("; in text, write & as &amp; and < as &lt;" if "invalid token" in cause else "")


class _Builder(ContentHandler):
    parser: Any
    root: Element

    def __init__(self, source: str) -> None:
        super().__init__()
        self._source = source
        self._open: list[tuple[Element, list[str]]] = []

    def startElement(self, name: str, attrs: Any) -> None:  # noqa: N802
        element = Element(name.rpartition(":")[2], self.parser.getLineNumber())
        element.name, element.id = attrs.get("name"), attrs.get("id")
        if self._open:
            self._open[-1][0].children.append(element)
        else:
            self.root = element
        self._open.append((element, []))
        if len(self._open) > MAX_XML_NESTING:
            place = f"{self._source}, line {element.line}"
            refuse_above(MAX_XML_NESTING, len(self._open), "levels of nesting", place)

    def characters(self, content: str) -> None:
        self._open[-1][1].append(content)

    def endElement(self, name: str) -> None:  # noqa: N802
        element, pieces = self._open.pop()
        element.text = "".join(pieces).strip()
