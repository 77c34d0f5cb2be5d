"""A 512-bit value for kernels, with one simulated word in each bit (lane).

The type is an LLVM vector, so ``&``, ``|``, ``^`` and ``~`` become the widest vector instructions
the processor has, with no reliance on the loop vectoriser.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from symlogic_solvers.simulation.words import LIMBS

Lanes = Any

_LIMB = ir.IntType(64)
_VECTOR = ir.VectorType(_LIMB, LIMBS)


class _LanesType(types.Type):  # type: ignore[misc]
    """The numba type of a 512-bit vector."""


class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes_type: Any) -> None:
        super().__init__(manager, lanes_type, _VECTOR)


register_model(_LanesType)(_LanesModel)
_lanes = _LanesType("Lanes")


def _primitive(typer: Callable[..., Any]) -> Callable[..., Any]:
    return intrinsic(typer)  # type: ignore[no-any-return]


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    row = context.cast(builder, args[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [row])


def _call(builder: Any, name: str, returns: Any, *args: Any) -> Any:
    shape = ir.FunctionType(returns, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), args)


@_primitive
def load(_: Any, table: Any, row: Any) -> Any:
    """Row `row` of a contiguous uint64 table that is LIMBS wide."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=8)

    return _lanes(table, row), emit


@_primitive
def store(_: Any, table: Any, row: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, signature, args), align=8)

    return types.void(table, row, value), emit


@_primitive
def spread(_: Any, flag: Any) -> Any:
    """All ones if `flag` is not zero, else all zeros."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        limb = builder.sext(context.is_true(builder, signature.args[0], args[0]), _LIMB)
        first = builder.insert_element(_VECTOR(None), limb, ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LIMBS)(None))

    return _lanes(flag), emit


@_primitive
def repeat(_: Any, pattern: Any) -> Any:
    """An int32, repeated across the lanes. From memory this is one instruction."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        halves = ir.VectorType(ir.IntType(32), 2 * LIMBS)
        first = builder.insert_element(halves(None), args[0], ir.IntType(32)(0))
        return builder.bitcast(builder.shuffle_vector(first, first, halves(None)), _VECTOR)

    return _lanes(types.int32), emit


@_primitive
def add_counts(_: Any, sums: Any, value: Any) -> Any:
    """Each limb of `sums`, as a number, plus the ones in that limb of `value`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.add(args[0], _call(builder, f"llvm.ctpop.v{LIMBS}i64", _VECTOR, args[1]))

    return _lanes(sums, value), emit


@_primitive
def any_lane(_: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        mask = builder.icmp_unsigned("!=", args[0], _VECTOR(None))
        bits = ir.IntType(LIMBS)
        return builder.icmp_unsigned("!=", builder.bitcast(mask, bits), bits(0))

    return types.boolean(value), emit


@_primitive
def count_lanes(_: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        counts = _call(builder, f"llvm.ctpop.v{LIMBS}i64", _VECTOR, args[0])
        return _call(builder, f"llvm.vector.reduce.add.v{LIMBS}i64", _LIMB, counts)

    return types.int64(value), emit


@_primitive
def lowest_bit(_: Any, value: Any) -> Any:
    """The position of the lowest one in a uint64 or in lanes."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        width = 64 * LIMBS if value == _lanes else 64
        bits = builder.bitcast(args[0], ir.IntType(width))
        position = builder.cttz(bits, ir.IntType(1)(0))
        return builder.trunc(position, _LIMB) if width > 64 else position

    return types.int64(value), emit


def _define(function: Any, instruction: str, operands: int = 2) -> None:
    """Give lanes an operator that is one instruction."""

    def typer(*given: Any) -> Any:
        return _lanes if given == (_lanes,) * operands else None

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return getattr(builder, instruction)(*args)

    type_callable(function)(lambda _: typer)
    lower_builtin(function, *[_lanes] * operands)(emit)


for _name, _instruction in {"and": "and_", "or": "or_", "xor": "xor"}.items():
    _define(getattr(operator, f"__{_name}__"), _instruction)
    _define(getattr(operator, f"__i{_name}__"), _instruction)
_define(operator.invert, "not_", 1)
