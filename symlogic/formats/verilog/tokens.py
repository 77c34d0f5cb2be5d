"""Verilog text as a stream of tokens."""

from __future__ import annotations

import re
from typing import NamedTuple, NoReturn

from symlogic.core.errors import InputError
from symlogic.formats.files import Source

_TOKEN = re.compile(
    r"""[ \t\f]*(?:
        (?P<name>[A-Za-z_][\w$]*) | (?P<newline>\n)
      | (?P<skipped>//[^\n]*|/\*.*?\*/|\(\*(?!\s*\))(?:"(?:\\.|[^"\\\n])*"|[^"])*?\*\))
      | (?P<open>/\*|\(\*(?!\s*\)))
      | \\(?P<escaped>\S+)
      | (?P<number>(?:\d[\d_]*\s*)?'[sS]?[bBoOdDhH]\s*[\da-fA-FxXzZ?_]+|\d[\d_]*(?:\.\d+)?)
      | (?P<directive>`\w+[^\n]*)
      | (?P<sign>"(?:\\.|[^"\\\n])*"|===|!==|<=|>=|==|!=|&&|\|\||<<|>>|~\^|\^~|~&|~\||\S)
    )""",
    re.VERBOSE | re.DOTALL | re.ASCII,
)
_HARMLESS = re.compile(
    r"`(timescale|default_nettype|resetall|(end)?celldefine|(no)?unconnected_drive)\b"
)


class Token(NamedTuple):
    kind: str  #: name, escaped, number, sign or end
    text: str
    line: int


def yosys_advice(source: Source) -> str:
    return f"yosys -p 'synth -flatten; dffunmap; write_verilog -noattr gates.v' {source.name}"


class Tokens:
    def __init__(self, source: Source) -> None:
        self.source = source
        tokens, line = [], 1
        for match in _TOKEN.finditer(source.text):
            kind = match.lastgroup or ""
            text = match[kind]
            if kind in ("newline", "skipped"):
                line += text.count("\n")
            elif kind == "open":
                raise source.error("a comment or attribute is not closed", line)
            elif kind != "directive":
                tokens.append(Token(kind, text, line))
                if not text.isascii():
                    source.require_unicode(text, line)
            elif not _HARMLESS.match(text):
                cause = (
                    f"the directive {text.split()[0]} is not supported; run {yosys_advice(source)}"
                )
                raise source.error(cause, line)
        if not tokens:
            raise source.error(
                "the file is empty" + " but for comments" * bool(source.text.strip()), 1
            )
        self._stack = [Token("end", "", tokens[-1].line), *reversed(tokens)]

    @property
    def next(self) -> Token:
        return self._stack[-1]

    def pop(self) -> Token:
        if len(self._stack) == 1:
            self.fail("the file is cut off")
        return self._stack.pop()

    def at(self, *texts: str) -> bool:
        """Whether a sign or a keyword comes next."""
        token = self._stack[-1]
        return token.text in texts and token.kind != "escaped"

    def take(self, *texts: str) -> str | None:
        return self.pop().text if self.at(*texts) else None

    def expect(self, text: str) -> None:
        if not self.take(text):
            self.unexpected(repr(text))

    def name(self) -> str:
        if self.next.kind not in ("name", "escaped"):
            self.unexpected("a name")
        return self.pop().text

    def unexpected(self, wanted: str) -> NoReturn:
        found = self.next
        self.fail(
            f"expected {wanted}, found {found.text!r}" if found.text else "the file is cut off"
        )

    def fail(self, cause: str) -> NoReturn:
        raise self.source.error(cause, self.next.line)

    def behavioural(self, what: str) -> InputError:
        return behavioural(self.source, what, self.next.line)


def behavioural(source: Source, what: str, line: int | None) -> InputError:
    cause = f"{what} is behavioural code, not gates; synthesise it with: {yosys_advice(source)}"
    return source.error(cause, line)
