"""A record of a solver's answers, so that a search which was cut short need not ask again."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable

#: A digest of all the questions up to this one, and then the answer.
Entry = list[int]

_DIGEST_BYTES = 6


class Journal:
    """An old answer is used only if the `problem` and every question so far are the same."""

    def __init__(self, problem: object = None, old: Iterable[Entry] = ()) -> None:
        self._digest, self._old = hashlib.sha256(repr(problem).encode()), iter(old)
        self.entries: list[Entry] = []

    def answer(self, question: object, solve: Callable[[], list[int]]) -> list[int]:
        self._digest.update(repr(question).encode())
        digest = int.from_bytes(self._digest.digest()[:_DIGEST_BYTES])
        entry = next(self._old, [])
        if entry[:1] != [digest]:
            entry, self._old = [digest, *solve()], iter(())
        self._digest.update(repr(entry).encode())
        self.entries.append(entry)
        return entry[1:]
