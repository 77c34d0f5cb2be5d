"""symlogic's own TOML model of a system: a structure, its elements' laws and common causes."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from symlogic.core.errors import InputError, unknown_name, warn
from symlogic.core.numbers import Number, divide
from symlogic.formats.files import Source
from symlogic.formats.formulas.arithmetic import parse_formula
from symlogic.formats.formulas.expression import as_expr
from symlogic.formats.tables.delimited import is_number
from symlogic.formats.tables.parameters import read_number
from symlogic.reliability.markov.chains import MarkovChain
from symlogic.reliability.markov.redundancy import standby
from symlogic.reliability.models.common_cause import MOST_CAUSES, cause_count
from symlogic.reliability.models.laws import Exponential, Fixed, Law, Life, Repairable, Weibull
from symlogic.reliability.models.system import System, with_complement
from symlogic.reliability.networks import network
from symlogic.reliability.structures import (
    from_cuts,
    from_paths,
    k_of_n,
    structure,
    with_common_cause,
)

VERSION = 1

_STRUCTURES = ("works", "fails", "paths", "cuts", "k", "network", "markov")
_SETTINGS = (
    "version",
    "name",
    "mission_time",
    "crews",
    "priority",
    "elements",
    "common_cause",
    "n",
    "voter",
)
_LIVES = ("p", "q", "rate", "mttf", "weibull", "survival", "markov")
_SPARES = ("spares", "needed", "standby", "crews", "switch", "switch_rate")
_MOST_SPARES = 10_000


def refuse_ends(ends: Mapping[str, Any], source: Source) -> None:
    if ends:
        raise source.error(f"only a network has {' or '.join(ends)}, and this model is none")


class _Table:
    """A TOML table whose keys are checked, and whose errors name the key."""

    def __init__(self, data: object, what: str, keys: Sequence[str]) -> None:
        if not isinstance(data, dict):
            raise InputError(f"{what} must be a table, such as {{ {keys[0]} = ... }}")
        self.data, self.what = dict[str, Any](), what
        for key, value in data.items():
            if key.lower() not in keys:
                raise InputError(f"{unknown_name('key', key, keys)} in {what}")
            if key.lower() in self.data:
                raise InputError(f"the key {key!r} is given twice in {what}")
            self.data[key.lower()] = value

    def __contains__(self, key: str) -> bool:
        return key in self.data

    def get(self, key: str, kind: type | tuple[type, ...], default: Any = ...) -> Any:
        if key not in self.data and default is ...:
            raise InputError(f"{self.what} needs the key {key!r}")
        if key in self.data and not _is(self.data[key], kind):
            raise InputError(f"the value of {key!r} has the wrong type: {self.data[key]!r:.40}")
        return self.data.get(key, default)

    def items(self, key: str, kind: type | tuple[type, ...], default: Any = ...) -> Any:
        values = self.get(key, list, default)
        if not all(_is(value, kind) for value in values or ()):
            raise InputError(f"an item of {key!r} has the wrong type")
        return values

    def rows(self, key: str, widths: range) -> list[list[Any]]:
        rows = self.items(key, list)
        if not all(
            len(row) in widths and all(_is(c, (str, int, float)) for c in row) for row in rows
        ):
            raise InputError(
                f"each row of {key!r} needs {widths[0]} to {widths[-1]} names or numbers"
            )
        return rows  # type: ignore[no-any-return]

    def sets(self, key: str) -> list[Any]:
        sets: list[Any] = self.items(key, (list, str))
        if not all(_is(name, (str, int)) for names in sets for name in names):
            raise InputError(f"each item of {key!r} must be a list of names")
        return sets

    def number(self, key: str) -> Number:
        return read_number(self.get(key, (int, float, str)), f"{key} of {self.what}")

    def one_of(self, keys: Sequence[str]) -> str:
        if len(present := [key for key in keys if key in self.data]) != 1:
            raise InputError(f"{self.what} needs exactly one of {', '.join(keys)}")
        return present[0]


def _is(value: object, kind: type | tuple[type, ...]) -> bool:
    """True and false are no numbers here, and a whole number has TOML's 64 bits."""
    if isinstance(value, bool):
        return kind is bool
    return isinstance(value, kind) and not (isinstance(value, int) and abs(value) >> 63)


def toml_system(source: Source, ends: Mapping[str, Any]) -> System:
    data = source.toml()
    for key, version in data.items():  # first, since a later version may have other keys
        if key.lower() == "version" and _is(version, int) and version != VERSION:
            raise InputError(f"the {key!r} is {version}, but this release reads {VERSION}")
    model = _Table(data, "the model", (*_STRUCTURES, *_SETTINGS))
    model.get("version", int, VERSION)
    elements = _elements(model.get("elements", dict, {}))
    laws = {name: _law(name, table) for name, table in elements.items()}
    names = [name for name in laws if name != "default"]
    kind = model.one_of(_STRUCTURES)
    for key in ("n", "voter") if kind != "k" else ():
        if key in model:
            raise InputError(f"the key {key!r} goes with k, not with {kind}")
    if kind == "k" and any(isinstance(model.data.get(key), str) for key in ("k", "n")):
        raise InputError("'k' and 'n' are whole numbers in a file; `k_of_n` takes sympy symbols")
    if kind != "network":
        refuse_ends(ends, source)

    def unused(key: str, why: str) -> None:
        warn(f"{key!r} is not used: {why}", source.name, source.line_of(key))

    def formula() -> System:
        text = model.get(kind, str)
        words = set(re.findall(r"\w+", text))
        used = [name for name in names if name in words or name in text]
        function = as_expr(text, used)
        for name in sorted(set(used) - set(function.variables)):
            unused(name, f"the formula for {kind!r} does not depend on it")
        works, fails = (function, None) if kind == "works" else (None, function)
        return structure(works, fails=fails, names=used)

    builders: Mapping[str, Callable[[], System]] = {
        "works": formula,
        "fails": formula,
        "paths": lambda: from_paths(model.sets("paths")),
        "cuts": lambda: from_cuts(model.sets("cuts")),
        "k": lambda: k_of_n(
            model.get("k", int),
            model.get("n", int, [n for n in names if n != model.data.get("voter")]),
            model.get("voter", str, None),
        ),
        "network": lambda: _network(model.data["network"], ends),
        "markov": lambda: structure("chain").given(_chain(model.data["markov"])),
    }
    system = builders[kind]()
    for name in sorted(system.laws.keys() & laws.keys()):
        raise InputError(f"element {name!r} has a law both in the {kind} and under [elements]")
    defaulted = set(system.elements) - system.laws.keys() - laws.keys()
    if "default" in laws and not defaulted and "default" not in system.elements:
        unused("default", "every element has its own law")
    crews = model.get("crews", int, None)
    repaired = [
        name
        for name in system.elements
        if (table := elements.get(name, elements.get("default") if name in defaulted else None))
        and ("repair" in table or "mttr" in table or "markov" in table)
    ]
    if crews is not None and len(repaired) == 1:
        table = elements.get(repaired[0]) or elements["default"]
        if "spares" in table:  # its units are all that the crews repair
            table.data["crews"] = min(crews, table.get("crews", int, crews))
            laws[repaired[0]], crews = _law(repaired[0], table), None
    if crews is not None and not repaired and kind != "markov":
        unused("crews", "no element is repaired")
    if "priority" in model and (crews is None or crews >= len(repaired)):
        unused("priority", "no element waits for a crew")
    system = replace(system, name=model.get("name", str, source.stem)).given(
        {**laws, **system.laws},
        mission_time=model.number("mission_time") if "mission_time" in model else None,
        crews=crews,
        priority=model.items("priority", str, ()),
    )
    groups = list(map(_group, model.items("common_cause", dict, ())))
    if sum(cause_count(how, len(members), len(f)) for members, f, how in groups) > MOST_CAUSES:
        raise InputError(f"the 'common_cause' groups have more than {MOST_CAUSES:,} causes")
    for group in groups:
        system = with_common_cause(system, *group)
    return system


def _group(data: object) -> tuple[list[str], list[Number], str]:
    group = _Table(data, "a common_cause", ("members", "model", "factors"))
    factors = [read_number(f, "a factor") for f in group.items("factors", (int, float, str))]
    return group.items("members", str), factors, group.get("model", str, "beta")


def _elements(elements: dict[str, Any]) -> dict[str, _Table]:
    keys = (*_LIVES, "repair", "mttr", *_SPARES)
    tables = {
        "default" if name.lower() == "default" else name: _Table(data, f"element {name!r}", keys)
        for name, data in elements.items()
    }
    if len(tables) < len(elements):
        raise InputError("the element 'default' is given twice")
    if sum(abs(table.get("spares", int, 0)) for table in tables.values()) > _MOST_SPARES:
        raise InputError(f"the model has more than {_MOST_SPARES:,} 'spares'")
    return tables


def _network(data: object, ends: Mapping[str, Any]) -> System:
    table = _Table(data, "the network", ("edges", "terminals", "root", "directed", "failing_nodes"))
    links = [tuple(row) for row in table.rows("edges", range(2, 5))]
    for k, (*first, last) in enumerate(links):
        ratio = len(first) == 2 and is_number(str(last)) and not str(last).isdecimal()
        if ratio or len(first) == 3:
            links[k] = (*[*first, None][:3], read_number(last, "the chance that a link works"))
    nodes = {str(node): node for link in links for node in link[:2]}  # an option gives only text
    terminals = ends.get("terminals", table.items("terminals", (str, int), None))
    root = ends.get("root", table.get("root", (str, int), None))
    if len(nodes) < len({node for link in links for node in link[:2]}):
        raise InputError("a node of the 'edges' is written both as a number and in quotes")
    return network(
        links,
        None if terminals is None else [nodes.get(str(node), node) for node in terminals],
        root=None if root is None else nodes.get(str(root), root),
        directed=ends.get("directed", table.get("directed", bool, False)),
        failing_nodes=table.items("failing_nodes", (str, int), ()),
    )


def _chain(data: object) -> MarkovChain:
    table = _Table(data, "the markov chain", ("transitions", "up", "initial"))
    moves = [
        (a, b, read_number(rate, f"the rate from {a!r}"))
        for a, b, rate in table.rows("transitions", range(3, 4))
    ]
    return MarkovChain(
        moves, table.items("up", (str, int)), table.get("initial", (str, int, dict), None)
    )


def _law(name: str, table: _Table) -> Law:
    kind = table.one_of(_LIVES)
    extras = [key for key in ("repair", "mttr", *_SPARES) if key in table]
    if kind in ("p", "q", "markov") and extras:
        raise InputError(f"element {name!r} needs a rate or a life to go with {extras[0]}")
    if kind == "markov":
        return _chain(table.data["markov"])
    life: Law
    if kind in ("p", "q"):
        chances = with_complement(table.number(kind), repr(name))
        return Fixed(*chances[:: 1 if kind == "q" else -1])
    if kind == "survival":
        life = Life(parse_formula(table.get("survival", str)))
    elif kind == "weibull":
        if len(shape := table.items("weibull", (int, float, str))) != 2:
            raise InputError(f"element {name!r}: weibull is [a, b], for exp(-a t^b)")
        life = Weibull(*(read_number(value, f"weibull of {name!r}") for value in shape))
    else:
        life = Exponential(
            table.number("rate") if kind == "rate" else divide(1, table.number("mttf"))
        )
    repair = None
    if "repair" in table or "mttr" in table:
        given = table.one_of(("repair", "mttr"))
        repair = table.number(given) if given == "repair" else divide(1, table.number(given))
    if not any(key in table for key in _SPARES):
        return life if repair is None else Repairable(life, repair)
    if "spares" not in table or not isinstance(life, Exponential):
        raise InputError(
            f"element {name!r}: a standby unit is not independent of the one it backs; make them "
            "one element with a constant rate and spares = N"
        )
    if "crews" in table and repair is None:
        raise InputError(f"element {name!r} has 'crews' but no repair or mttr")
    waiting = table.get("standby", (str, int, float), "cold")
    waiting = waiting.lower() if str(waiting).lower() in ("cold", "hot") else waiting
    return standby(
        life.rate,
        table.get("spares", int),
        waiting if waiting in ("cold", "hot") else read_number(waiting, f"standby of {name!r}"),
        needed=table.get("needed", int, 1),
        repair=repair or 0,
        crews=table.get("crews", int, None),
        switch=table.number("switch") if "switch" in table else 1,
        switch_rate=table.number("switch_rate") if "switch_rate" in table else 0,
    )
