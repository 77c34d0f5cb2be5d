"""How an element fails as time passes."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from symlogic.core.errors import InputError
from symlogic.core.numbers import Number, checked, divide, is_symbolic, is_sympy
from symlogic_solvers.netlist import Array

#: The chances of being failed and of working, each with its own digits.
Chances = tuple[Number, Number]

_GRID = np.geomspace(1e-12, 1e15, 27 * 400)


class Steady(NamedTuple):
    down: Number
    up: Number
    frequency: Number  #: failures per unit of time


def time_symbol() -> Any:
    import sympy

    return sympy.Symbol("t")


def decay(exponent: Number) -> Chances:
    """``(1 - exp(-x), exp(-x))`` for a float, an array or a formula."""
    if is_sympy(exponent):
        import sympy

        return 1 - sympy.exp(-exponent), sympy.exp(-exponent)
    exponent = exponent if isinstance(exponent, np.ndarray) else float(exponent)
    return -np.expm1(-exponent), np.exp(-exponent)


def _like(value: Number, time: Number) -> Number:
    """A parameter as a float, if it is to meet numeric times."""
    return value if is_sympy(time) or is_symbolic(value) else float(value)


class Law(ABC):
    """A time may be a number, an array or a sympy expression."""

    #: Whether the element starts new and, once failed, stays failed.
    is_life = True

    @abstractmethod
    def chances(self, time: Number) -> Chances: ...

    @property
    def parameters(self) -> tuple[Number, ...]:
        """With a float among these, results are numeric; otherwise they can be exact."""
        return (0.0,)

    def density(self, time: Array) -> Array:
        """The rate at which the chance of being failed grows."""
        step = 1e-5 * np.maximum(time, 1e-100)
        before, after = self.chances(np.maximum(time - step, 0)), self.chances(time + step)
        change = np.where(after[0] < 0.5, after[0] - before[0], before[1] - after[1])
        return np.asarray(change / (time + step - np.maximum(time - step, 0)))

    def mean(self) -> Number:
        return integral(lambda time: self.chances(time)[1])

    def sample(self, random: np.random.Generator, count: int) -> Array:
        """Times to failure, by inverting the distribution."""
        return np.interp(random.random(count), self.chances(_GRID)[0], _GRID, right=np.inf)

    def steady(self) -> Steady:
        raise InputError("it is not repaired, so it has no steady state")


def integral(survival: Callable[[Array], Array]) -> float:
    """The area under a falling curve, by the trapezoid rule in the logarithm of time."""
    coarse = 10.0 ** np.arange(-40, 61)
    areas = survival(coarse) * coarse
    if not areas.max() or areas[-1] > 1e-12 * areas.max():
        return math.inf if areas.max() else 0.0
    inside = np.flatnonzero(areas > 1e-16 * areas.max())
    low, high = np.log(coarse[inside[0]] / 10), np.log(coarse[inside[-1]] * 10)
    steps, sums = 64, 0.0
    points = np.linspace(low, high, steps + 1)
    estimate = math.inf
    while steps <= 1 << 17:
        sums += float((survival(np.exp(points)) * np.exp(points)).sum())
        previous, estimate = estimate, sums * (high - low) / steps
        if abs(previous - estimate) <= 1e-11 * estimate:
            break
        points, steps = low + (np.arange(steps) + 0.5) * (high - low) / steps, 2 * steps
    return estimate


@dataclass(frozen=True)
class Fixed(Law):
    """Chances that do not change with time."""

    failed: Number
    working: Number
    is_life = False

    def chances(self, time: Number) -> Chances:
        if isinstance(time, np.ndarray):
            return np.full(time.shape, float(self.failed)), np.full(time.shape, float(self.working))
        return self.failed, self.working

    @property
    def parameters(self) -> tuple[Number, ...]:
        return self.failed, self.working

    def steady(self) -> Steady:
        return Steady(self.failed, self.working, 0)

    def sample(self, random: np.random.Generator, count: int) -> Array:
        return np.where(random.random(count) < float(self.failed), 0.0, np.inf)


@dataclass(frozen=True)
class Exponential(Law):
    """A constant failure rate: ``P(t) = exp(-rate t)``."""

    rate: Number

    def __post_init__(self) -> None:
        checked(self.rate, "a rate")

    @property
    def parameters(self) -> tuple[Number, ...]:
        return (self.rate,)

    def chances(self, time: Number) -> Chances:
        return decay(_like(self.rate, time) * time)

    def density(self, time: Array) -> Array:
        return np.asarray(float(self.rate) * self.chances(time)[1])

    def mean(self) -> Number:
        return divide(1, self.rate)

    def sample(self, random: np.random.Generator, count: int) -> Array:
        return random.standard_exponential(count) * float(self.mean())


@dataclass(frozen=True)
class Weibull(Law):
    """``P(t) = exp(-a t^b)``."""

    a: Number
    b: Number

    def __post_init__(self) -> None:
        if 0 in (checked(self.a, "Weibull's a"), checked(self.b, "Weibull's b")):
            raise InputError("Weibull's a and b must be positive")

    @property
    def parameters(self) -> tuple[Number, ...]:
        return self.a, self.b

    def chances(self, time: Number) -> Chances:
        with np.errstate(over="ignore"):
            return decay(
                _like(self.a, time)
                * (time if is_sympy(time) else np.float64(time)) ** _like(self.b, time)
            )

    def density(self, time: Array) -> Array:
        a, b = float(self.a), float(self.b)
        with np.errstate(divide="ignore"):
            return np.asarray(a * b * time ** (b - 1) * self.chances(time)[1])

    def sample(self, random: np.random.Generator, count: int) -> Array:
        return np.asarray(
            (random.standard_exponential(count) / float(self.a)) ** (1 / float(self.b))
        )


@dataclass(frozen=True)
class Life(Law):
    """Any life: a sympy formula for P(t) in the symbol ``t``, or a frozen scipy distribution."""

    survival: Any

    def __post_init__(self) -> None:
        if not is_sympy(self.survival) and not hasattr(self.survival, "sf"):
            raise InputError("a life is a sympy formula for P(t), or a scipy distribution")
        if not any(map(is_symbolic, self.parameters)):
            with np.errstate(all="ignore"):
                curve = self.chances(_GRID[::100])[1]
            curve = curve[np.isfinite(curve)]
            if (curve < -1e-9).any() or (np.diff(curve, prepend=1) > 1e-9).any():
                raise InputError(f"P(t) = {self.survival} must stay between 0 and 1 and never rise")

    @property
    def parameters(self) -> tuple[Number, ...]:
        if not is_sympy(self.survival):
            return (0.0,)
        floats = [float(n) for n in self.survival.atoms() if n.is_Float]
        return *(s for s in self.survival.free_symbols if s.name != "t"), *floats

    def chances(self, time: Number) -> Chances:
        if not is_sympy(self.survival):
            if is_sympy(time):
                raise InputError("a scipy distribution has no formula")
            return self.survival.cdf(time), self.survival.sf(time)
        import sympy

        times = [symbol for symbol in self.survival.free_symbols if symbol.name == "t"]
        if is_sympy(time) or any(map(is_symbolic, self.parameters)):
            working = self.survival.subs(dict.fromkeys(times, time))
            return 1 - working, working
        curve = sympy.lambdify(times or [sympy.Dummy()], self.survival, "scipy", dummify=True)
        with np.errstate(over="ignore", under="ignore"):
            working = curve(np.float64(time)) + np.zeros(np.shape(time))
        if np.ndim(time) == 0:  # one value is worth the extra digits
            return float(
                (1 - self.survival).subs(dict.fromkeys(times, sympy.Float(time, 80))).n(20)
            ), working
        return 1 - working, working


@dataclass(frozen=True)
class Repairable(Law):
    """An element with a crew of its own. A number for `life` or `repair` is a constant rate."""

    life: Law
    repair: Law
    is_life = False

    def __init__(self, life: Law | Number, repair: Law | Number) -> None:
        for name, law in (("life", life), ("repair", repair)):
            object.__setattr__(self, name, law if isinstance(law, Law) else Exponential(law))

    @property
    def parameters(self) -> tuple[Number, ...]:
        return *self.life.parameters, *self.repair.parameters

    @property
    def rates(self) -> tuple[Number, Number]:
        if not (isinstance(self.life, Exponential) and isinstance(self.repair, Exponential)):
            raise InputError("this needs constant rates of failure and repair; simulate the system")
        return self.life.rate, self.repair.rate

    def chances(self, time: Number) -> Chances:
        fails, mends = (_like(rate, time) for rate in self.rates)
        if fails + mends == 0:
            return decay(0 * time)
        settled, fresh = decay((fails + mends) * time)
        return fails * settled / (fails + mends), (mends + fails * fresh) / (fails + mends)

    def steady(self) -> Steady:
        up, down = self.life.mean(), self.repair.mean()
        if math.inf in (up, down):
            return Steady(int(up != math.inf), int(up == math.inf), 0)
        return Steady(divide(down, up + down), divide(up, up + down), divide(1, up + down))


@dataclass(frozen=True)
class Share(Law):
    """A fixed share of another law's chance of failure, as a common cause takes."""

    whole: Law
    share: Number
    is_life = False

    @property
    def parameters(self) -> tuple[Number, ...]:
        return *self.whole.parameters, self.share

    def chances(self, time: Number) -> Chances:
        failed, working = self.whole.chances(time)
        share = float(self.share) if isinstance(failed, np.ndarray) else self.share
        return share * failed, working + (1 - share) * failed
