"""Open-PSA's numeric expressions. Whatever does not depend on the mission time becomes a number."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from symlogic.core.errors import InputError
from symlogic.core.laws import Chances, Exponential, Fixed, Law, Weibull
from symlogic.core.numbers import Number, exact, is_sympy, probability
from symlogic.formats.open_psa.document import MOST_NESTING, Element
from symlogic.formats.tables import exact_number

_MOST_TERMS = 100_000


class Term(NamedTuple):
    """An expression that depends on the mission time."""

    tag: str
    arguments: tuple[Term | float, ...] = ()
    size: int = 1
    depth: int = 1


TIME = Term("system-mission-time")
Value = Term | float


def _require(condition: bool, cause: str) -> None:
    if not condition:
        raise InputError(cause)


def _exponential(rate: float, time: float) -> float:
    _require(
        rate >= 0 and time >= 0,
        f"a rate and a time must not be negative, unlike {min(rate, time):g}",
    )
    return -math.expm1(-rate * time)


def _glm(on_demand: float, rate: float, repair: float, time: float) -> float:
    probability(on_demand, "the probability of failure on demand")
    _require(min(rate, repair) >= 0, f"a rate must not be negative, unlike {min(rate, repair):g}")
    settled = _exponential(rate + repair, time)
    return on_demand * (1 - settled) + (rate / (rate + repair) * settled if rate else 0)


def _weibull(scale: float, shape: float, shift: float, time: float) -> float:
    _require(scale > 0 and shape > 0 and shift >= 0, "Weibull's scale and shape must be positive")
    return _exponential(1, (max(0, time - shift) / scale) ** shape)


def _periodic_test(rate: float, *rest: float) -> float:
    """Tests every `period` from `first` on reveal failures. Repair is instant, or has a rate."""
    _require(
        len(rest) in (3, 4),
        "<periodic-test> with tests that take time or can fail is not supported",
    )
    *repair, period, first, time = rest
    _require(
        period > 0 and min(rate, *rest) >= 0,
        "a periodic test needs a positive period and no negative value",
    )
    if time <= first:
        return _exponential(rate, time)
    tests = math.ceil((time - first) / period) - 1
    since = time - first - tests * period
    if not repair:
        return _exponential(rate, since)

    def down_after(span: float) -> tuple[float, float, float]:
        """Failed unseen if it was working; failed unseen, and still in repair, if in repair."""
        mended = -math.expm1(-repair[0] * span)
        gap = (repair[0] - rate) * span
        slower = math.exp(-min(rate, repair[0]) * span)
        working = repair[0] * span * slower * (-math.expm1(-abs(gap)) / abs(gap) if gap else 1)
        return _exponential(rate, span), mended - working, 1 - mended

    fresh, unseen, mending = down_after(period)
    ratio = unseen + mending - fresh
    limit = fresh / (1 - ratio) if ratio < 1 else 0
    in_repair = limit + (_exponential(rate, first) - limit) * ratio**tests
    fresh, unseen, mending = down_after(since)
    return (1 - in_repair) * fresh + in_repair * (unseen + mending)


def _lognormal(first: float, second: float, level: float | None = None) -> float:
    _require(second > 0, "a lognormal deviate needs a positive spread")
    return math.exp(first + second**2 / 2) if level is None else first


def _histogram(*values: float) -> float:
    bounds, weights = [values[0], *values[1::2]], values[2::2]
    middles = ((low + high) / 2 for low, high in pairwise(bounds))
    return sum(middle * weight for middle, weight in zip(middles, weights)) / sum(weights)


def _chain(join: Callable[[float, float], float]) -> Callable[..., float]:
    return lambda first, *rest: reduce(join, rest, first)


_COMPARISONS = {"eq": operator.eq, "df": operator.ne, "lt": operator.lt, "gt": operator.gt}
_COMPARISONS |= {"leq": operator.le, "geq": operator.ge}
_MATH = ["acos", "asin", "atan", "cos", "sin", "tan", "cosh", "sinh", "tanh", "exp", "log10"]
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(math, name) for name in [*_MATH, "log", "pow", "sqrt", "ceil", "floor"]},
    **_COMPARISONS,
    "add": _chain(operator.add),
    "sub": _chain(operator.sub),
    "mul": _chain(operator.mul),
    "div": _chain(operator.truediv),
    "min": _chain(min),
    "max": _chain(max),
    "neg": operator.neg,
    "abs": abs,
    "mod": math.fmod,
    "pi": lambda: math.pi,
    "mean": lambda *values: sum(values) / len(values),
    "not": operator.not_,
    "and": lambda *values: all(values),
    "or": lambda *values: any(values),
    "ite": lambda condition, then, otherwise: then if condition else otherwise,
    "exponential": _exponential,
    "glm": _glm,
    "weibull": _weibull,
    "periodic-test": _periodic_test,
    "uniform-deviate": lambda low, high: (low + high) / 2,
    "normal-deviate": lambda mean, _: mean,
    "lognormal-deviate": _lognormal,
    "gamma-deviate": lambda shape, scale: shape * scale,
    "beta-deviate": lambda alpha, beta: alpha / (alpha + beta),
    "histogram": _histogram,
}


def _apply(tag: str, arguments: Sequence[float]) -> float:
    try:
        return float(_FUNCTIONS[tag](*arguments))
    except InputError:
        raise
    except (TypeError, IndexError):
        raise InputError(f"<{tag}> cannot have {len(arguments)} arguments") from None
    except (ArithmeticError, ValueError):
        raise InputError(
            f"<{tag}> has no value for {', '.join(f'{a:g}' for a in arguments)}"
        ) from None


def evaluate(value: Value, time: float) -> float:
    if not isinstance(value, Term):
        return value
    return (
        time if value == TIME else _apply(value.tag, [evaluate(a, time) for a in value.arguments])
    )


def _combine(tag: str, arguments: Sequence[Value]) -> Value:
    terms = [argument for argument in arguments if isinstance(argument, Term)]
    if not terms:
        return _apply(tag, arguments)  # type: ignore[arg-type]
    term = Term(
        tag, tuple(arguments), 1 + sum(t.size for t in terms), 1 + max(t.depth for t in terms)
    )
    _require(term.size <= _MOST_TERMS and term.depth <= MOST_NESTING, "the expression is too large")
    return term


def read_value(element: Element, parameter: Callable[[Element], Value], time: float) -> Value:
    """The value is tried at the mission time, so that a fault shows with its own line."""
    tag, children = element.tag, element.children
    if tag == "parameter":
        return parameter(element)
    if tag == TIME.tag:
        return TIME
    if tag == "histogram":
        children = [
            part
            for child in children
            for part in (child.children if child.tag == "bin" else [child])
        ]
    elif tag == "switch":
        children = [
            part
            for child in children
            for part in (child.children if child.tag == "case" else [child])
        ]
    elif tag not in _FUNCTIONS and tag not in ("float", "int", "bool", "constant"):
        element.fail(f"the expression <{tag}> is not supported")
    arguments = [read_value(child, parameter, time) for child in children]
    try:
        if tag in ("bool", "constant"):
            return float(truth(element))
        if tag in ("float", "int"):
            return float(exact_number(element.get("value")))
        if tag == "switch":
            _require(len(arguments) % 2 == 1, "<switch> needs cases of two parts, then a default")
            while len(arguments) > 1:
                arguments[-3:] = [_combine("ite", arguments[-3:])]
            return arguments[0]
        evaluate(value := _combine(tag, arguments), time)
    except InputError as error:
        element.fail(error.cause)
    return value


def truth(element: Element) -> bool:
    if (text := element.get("value").lower()) not in ("true", "false", "1", "0"):
        element.fail(f"{text!r} is neither true nor false")
    return text in ("true", "1")


@dataclass(frozen=True)
class Timed(Law):
    """A probability given as any expression of the mission time."""

    term: Term
    is_life = False

    def chances(self, time: Number) -> Chances:
        if is_sympy(time):
            raise InputError(f"<{self.term.tag}> has no closed formula in t")
        at = np.vectorize(
            lambda t: probability(evaluate(self.term, float(t)), f"the probability at time {t:g}"),
            [float],
        )
        failed = at(time)[()]
        return failed, 1 - failed


def as_law(value: Value) -> Law:
    if not isinstance(value, Term):
        return Fixed(value, float(1 - exact(value)))
    *constants, last = value.arguments or (None,)
    if last == TIME and not any(isinstance(constant, Term) for constant in constants):
        numbers: list[Any] = constants
        if value.tag == "exponential":
            return Exponential(numbers[0])
        if (
            value.tag == "weibull"
            and numbers[2] == 0
            and abs(numbers[1] * math.log10(numbers[0])) < 250
        ):
            return Weibull(numbers[0] ** -numbers[1], numbers[1])
    return Timed(value)
