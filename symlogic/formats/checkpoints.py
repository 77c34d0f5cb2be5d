"""Checkpoints: the progress of a long run as JSON, with what it belongs to and a checksum."""

from __future__ import annotations

import hashlib
import json
import logging
import math
import os
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from symlogic.circuits.circuit import Circuit
from symlogic.circuits.expr import Expr
from symlogic.core.errors import InputError
from symlogic.formats.files import PathLike, check_writable, read_source, write_text

FORMAT, VERSION = "symlogic checkpoint", 1

_SECONDS_APART = 1.0
_WORK_PER_SAVE = 30
_LONGEST_SHOWN = 40
_log = logging.getLogger("symlogic")


class Checkpoint:
    """What a run has found, by part. One without a file keeps nothing.

    A state names gates and faults, never the numbers of a flat netlist, which a release may change.
    Only a journal has such numbers, under a digest of what they mean.
    """

    def __init__(self) -> None:
        self.path: PathLike | None = None
        self.resumed = False
        self._head: dict[str, Any] = {}
        self._parts: dict[str, Any] = {}
        self._due = math.inf

    @classmethod
    def open(
        cls,
        path: PathLike | None,
        command: str,
        circuit: Circuit,
        options: Callable[[], Mapping[str, Any]],
    ) -> Checkpoint:
        """Read the file, or start it. `options` gives all that the answer depends on, as JSON."""
        self = cls()
        if path is None:
            return self
        if path == "-" or (Path(path).exists() and not Path(path).is_file()):
            raise InputError("a checkpoint must be an ordinary file", os.fspath(path))
        check_writable(path)
        self.path, self._due = path, time.monotonic() + _SECONDS_APART
        self._head = {
            "format": FORMAT,
            "version": VERSION,
            "command": command,
            "circuit": circuit.name,
            "fingerprint": _fingerprint(circuit),
            "options": {name: _brief(value) for name, value in options().items()},
        }
        if Path(path).exists() and Path(path).stat().st_size:
            self._parts = _read(path, self._head)
            self.resumed = bool(self._parts)
            _log.info("resuming from %s", os.fspath(path))
        else:
            self._write(path)
        return self

    @property
    def checks(self) -> tuple[str, ...]:
        """For the evidence: a resumed result rests on the file too."""
        return ("resumed from a checkpoint",) * self.resumed

    def get(self, part: str) -> Any:
        return self._parts.get(part)

    def keep(self, part: str, state: Callable[[], Any], now: bool = False) -> None:
        """Call it wherever the state is true. It saves now and then, in little of the time."""
        if self.path is not None and (now or time.monotonic() >= self._due):
            began = time.monotonic()
            self._parts[part] = state()
            try:
                self._write(self.path)
            except InputError as error:  # a full disk must not cost the run as well
                _log.warning("%s; the run goes on", error)
            spent = time.monotonic() - began
            self._due = time.monotonic() + max(_SECONDS_APART, _WORK_PER_SAVE * spent)

    def _write(self, path: PathLike) -> None:
        body = self._head | {"state": self._parts}
        write_text(path, json.dumps(body | {"checksum": _digest(body)}) + "\n")


def _read(path: PathLike, head: Mapping[str, Any]) -> dict[str, Any]:
    source = read_source(path)
    try:
        body = source.json()
    except InputError:
        body = None
    if not isinstance(body, dict) or body.get("format") != FORMAT:
        raise source.error("this is not a whole checkpoint, so it is left as it is")
    if body.get("version") != VERSION:
        raise source.error(f"checkpoint version {body.get('version')!r} needs a later symlogic")
    if body.pop("checksum", None) != _digest(body):
        raise source.error("the checkpoint was changed or damaged: its checksum is wrong")
    if body["command"] != head["command"]:
        raise source.error(f"the checkpoint is of {body['command']}, not of {head['command']}")
    if body["fingerprint"] != head["fingerprint"]:
        raise source.error(f"the checkpoint is of another circuit, named {body['circuit']!r}")
    for name, value in head["options"].items():
        if (saved := body["options"].get(name)) != value:
            shown = (
                f"it has {saved}, not {value}" if "#" not in f"{saved}{value}" else "they differ"
            )
            raise source.error(f"the checkpoint is of other options; as to {name}, {shown}")
    return dict(body["state"])


def _digest(data: object) -> str:
    return hashlib.sha256(json.dumps(data).encode()).hexdigest()


def _brief(value: object) -> Any:
    text = json.dumps(value, default=_plain, sort_keys=True)
    return json.loads(text) if len(text) <= _LONGEST_SHOWN else "#" + _digest(text)


def _plain(value: object) -> str:
    if not isinstance(value, Expr):
        return str(value)
    return value.fold(lambda node, operands: _digest([node.operator, node.name, operands]))


def _fingerprint(circuit: Circuit) -> str:
    """The same for any layout, comments and name of the file, and any order of its gates."""
    gates = [
        [name, gate.kind, gate.inputs, gate.cell and [gate.cell.pins, _plain(gate.cell.function)]]
        for name, gate in sorted(circuit.gates.items())
    ]
    return _digest([circuit.inputs, circuit.outputs, len(circuit.flip_flops), gates])
