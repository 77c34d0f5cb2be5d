"""XML with line numbers, no entities, and nothing fetched."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import NoReturn
from xml.parsers import expat

from symlogic.formats.files import Source

MOST_NESTING = 200

_REMARKS = ("label", "attributes")


@dataclass(eq=False)
class Element:
    source: Source
    line: int
    tag: str
    attributes: dict[str, str]
    children: list[Element] = field(default_factory=list)
    scope: str = ""  #: the path of the tree or component that holds it

    def fail(self, cause: str) -> NoReturn:
        raise self.source.error(cause, self.line)

    def get(self, name: str) -> str:
        if not self.attributes.get(name):
            self.fail(f"<{self.tag}> needs the attribute {name!r}")
        return self.attributes[name]

    def integer(self, name: str) -> int:
        if not re.fullmatch(r"[0-9]{1,9}", self.get(name)):
            self.fail(f"{name}={self.get(name)!r} must be a whole number")
        return int(self.get(name))

    def only_child(self) -> Element:
        if len(self.children) != 1:
            self.fail(f"<{self.tag}> needs exactly one element inside, not {len(self.children)}")
        return self.children[0]


def parse_document(source: Source) -> Element:
    """Labels and attributes, which carry no logic, are left out."""
    parser = expat.ParserCreate("utf-8")
    stack = [Element(source, 1, "", {})]
    declared = re.match(r"""\s*<\?xml[^>]*encoding=["']([\w-]+)""", source.text)
    text = source.text
    if re.search("[\udc80-\udcff]", text):
        try:
            text = source.data.decode(declared[1] if declared else "utf-8")
        except (LookupError, UnicodeError):
            text = re.sub("[\udc80-\udcff]", "\ufffd", text)
    skipped = text[: len(text) - len(text.lstrip())].count("\n")

    def refuse(cause: str) -> NoReturn:
        raise source.error(cause, parser.CurrentLineNumber + skipped)

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(stack) > MOST_NESTING:
            refuse(f"elements are nested more than {MOST_NESTING} deep")
        if "\ufffd" in attributes.get("name", "") and tag != "attribute":
            refuse("a name here is in an unknown code page; save the file as UTF-8")
        values = {name.lower(): value.strip() for name, value in attributes.items()}
        stack.append(Element(source, parser.CurrentLineNumber + skipped, tag.lower(), values))
        if stack[-1].tag not in _REMARKS:
            stack[-2].children.append(stack[-1])

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: stack.pop()
    parser.EntityDeclHandler = lambda *_: refuse(
        "XML entities are not expanded; remove the declaration"
    )
    parser.SkippedEntityHandler = lambda *_: refuse("XML entities are not expanded")
    if not text.strip():
        raise source.error("the file is empty", 1)
    try:
        parser.Parse(text.lstrip().encode(), True)
    except expat.ExpatError as error:
        cut = expat.ErrorString(error.code) in ("no element found", "unclosed token")
        cause = (
            "the file is cut off"
            if cut
            else f"this is not valid XML: {expat.ErrorString(error.code)}"
        )
        raise source.error(cause, error.lineno + skipped) from error
    root = stack[0].children[0] if stack[0].children else stack[0]
    if root.tag != "opsa-mef":
        root.fail(f"an Open-PSA model starts with <opsa-mef>, not <{root.tag}>")
    return root
