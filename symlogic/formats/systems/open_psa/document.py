"""XML with line numbers, no entities, and nothing fetched."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import NoReturn
from xml.parsers import expat

from symlogic.core.errors import warn
from symlogic.formats.files import Source
from symlogic.formats.netlists.sizes import MOST_NESTING

_REMARKS = ("label", "attributes")
_LEAVES = {"gate", "basic-event", "house-event", "event", "parameter", "system-mission-time"}
_LEAVES |= {"constant", "bool", "int", "float", "sequence", "branch", "rule", "event-tree"}
_LEAVES |= {"define-functional-event", "initiating-event", "initiating-event-group", "consequence"}
_LEAVES |= {"consequence-group", "test-initiating-event", "test-functional-event"}
#: As XFTA and older exports have them.
_SPELLINGS = {"open-psa": "opsa-mef", "mission-time": "system-mission-time", "at-least": "atleast"}
_SPELLINGS |= {"variable": "event", "true": "constant", "false": "constant"}
_SPELLINGS |= {"if-then-else": "ite", "dif": "df", "neq": "df", "opp": "neg"}
_UNITS = ("bool", "int", "float", "hours", "hours-1", "years", "years-1", "fit", "demands")
_CHOICES: dict[str, tuple[str, ...]] = {"role": ("public", "private")}
_CHOICES["type"] = ("gate", "basic-event", "house-event")
_CHOICES["direction"] = ("forward", "backward", "both")
#: Where a stray attribute could change the meaning, those that the schema has.
_ATTRIBUTES = {
    "name": "gate basic-event house-event sequence branch rule event-tree test-initiating-event",
    "name type": "event define-substitution",
    "name state": "test-functional-event",
    "name direction": "set-house-event set-gate set-basic-event set-parameter",
    "name event-tree": "define-initiating-event define-initiating-event-group",
    "name time-fraction": "define-phase",
    "functional-event": "fork",
    "state": "path",
    "file href xpointer parse": "include",
    "name unit": "parameter",
    "unit": "system-mission-time",
    "value": "constant bool int float",
    "min": "atleast",
    "min max": "cardinality",
    "level": "factor",
    "name model role": "define-ccf-group",
    "name role unit": "define-parameter",
    "name role": "define-gate define-basic-event define-house-event define-component",
    "": "and or not xor iff nand nor imply exponential glm weibull periodic-test",
}
_ALLOWED = {tag: names.split() for names, tags in _ATTRIBUTES.items() for tag in tags.split()}
_FOREIGN = ("define-extern-library", "define-extern-function")


@dataclass(eq=False, slots=True)
class Element:
    source: Source
    line: int
    tag: str
    attributes: dict[str, str]
    children: list[Element] = field(default_factory=list)
    scope: str = ""  #: the path of the tree or component that holds it
    remark: bool = False
    serial: int = 0

    def fail(self, cause: str) -> NoReturn:
        raise self.source.error(cause, self.line)

    def warn(self, cause: str) -> None:
        warn(cause, self.source.name, self.line)

    def get(self, name: str) -> str:
        if not self.attributes.get(name):
            self.fail(f"<{self.tag}> needs the attribute {name!r}")
        return self.attributes[name]

    def integer(self, name: str) -> int:
        if not re.fullmatch(r"\+?[0-9]{1,9}", self.get(name)):
            self.fail(f"{name}={self.get(name)!r} must be a whole number")
        return int(self.get(name))

    def only_child(self) -> Element:
        if len(self.children) != 1:
            self.fail(f"<{self.tag}> needs exactly one element inside, not {len(self.children)}")
        return self.children[0]


def _check(element: Element, parent: Element) -> None:
    if parent.tag in _LEAVES:
        element.fail(f"<{parent.tag}> cannot hold <{element.tag}>")
    for name, value in element.attributes.items():
        if name not in _ALLOWED.get(element.tag, ("name", "role")) and not name.startswith(
            ("xml", "xsi:")
        ):
            cause = f"the attribute {name!r} of <{element.tag}> is not"
            if element.tag in _ALLOWED or name == "unit":
                element.fail(f"{cause} supported")
            if element.tag not in _FOREIGN:
                element.warn(f"{cause} used")
            continue
        if name == "type" and element.tag == "define-substitution":  # a remark
            continue
        if choices := _UNITS if name == "unit" else _CHOICES.get(name):
            if value.lower() not in choices:
                element.fail(f"{name}={value!r:.40} is none of {', '.join(choices)}")
            element.attributes[name] = value.lower()


def parse_document(source: Source, included: bool = False) -> Element:
    """Labels and attributes, which carry no logic, are left out."""
    parser = expat.ParserCreate("utf-8")
    stack = [Element(source, 1, "", {})]
    declared = re.match(r"""\s*<\?xml[^>]*encoding=["']([\w-]+)""", source.text)
    text = source.text
    if re.search("[\udc80-\udcff]", text):
        try:
            text = source.data.decode(declared[1] if declared else "utf-8")
        except (LookupError, ValueError):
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
        written = tag.lower()
        if ":" in written:
            written = re.sub(r"\A[\w-]+:(?=(include|fallback)\Z)", "", written)
        if written in ("true", "false") and values.setdefault("value", written) != written:
            refuse(f"<{tag}> cannot have a value")
        kind = _SPELLINGS.get(written, written)
        if len(stack) == 1 and kind != "opsa-mef" and not included:
            refuse(f"an Open-PSA model starts with <opsa-mef>, not <{tag}>")
        stack.append(Element(source, parser.CurrentLineNumber + skipped, kind, values))
        stack[-1].remark = stack[-2].remark or stack[-1].tag in _REMARKS
        if not stack[-1].remark:
            _check(stack[-1], stack[-2])
            stack[-2].children.append(stack[-1])

    def words(text: str) -> None:
        if text.strip() and not stack[-1].remark:
            refuse(f"<{stack[-1].tag}> cannot hold the text {text.strip()[:40]!r}")

    parser.CharacterDataHandler = words
    parser.AttlistDeclHandler = lambda *_: refuse("<!ATTLIST> is not supported; remove it")
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: stack.pop()
    parser.EntityDeclHandler = lambda *_: refuse(
        "XML entities are not expanded; remove the declaration"
    )
    parser.SkippedEntityHandler = lambda *_: refuse("XML entities are not expanded")
    if not text.strip():
        raise source.error("the file is empty", 1)
    try:
        parser.Parse(text.lstrip().encode(errors="replace"), True)
    except expat.ExpatError as error:
        cut = expat.ErrorString(error.code) in ("no element found", "unclosed token")
        cause = (
            "the file is cut off"
            if cut
            else f"this is not valid XML: {expat.ErrorString(error.code)}"
        )
        raise source.error(cause, error.lineno + skipped) from error
    return stack[0].children[0]
