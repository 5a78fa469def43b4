"""Single-precision steps for kernels, in forms that the compiler turns into vector instructions."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_jitable, register_model

from hfcore.support.arrays import Floats
from hfcore.support.compiled import kernel

LANES = 8
_MATRIX = types.Array(types.float32, 2, "C")
_IR_VECTOR = ir.VectorType(ir.FloatType(), LANES)


def padded(count: int) -> int:
    """Round a count up to whole vectors."""
    return -(-count // LANES) * LANES


class _Vector(types.Type):
    """`LANES` numbers in one register. numba vectorises no loop this short by itself."""


_VECTOR = _Vector("seaecho_vector")
register_model(_Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, _IR_VECTOR))


def load(source: Floats, row: int, column: int) -> Floats:
    """Return `LANES` values of a row. Compiled, it checks no bounds."""
    return source[row, column : column + LANES].copy()


def store(target: Floats, row: int, column: int, vector: Floats) -> None:
    """Set `LANES` values of a row."""
    target[row, column : column + LANES] = vector


def plus(total: Floats, scale: Any, vector: Floats) -> Floats:
    """Return total + scale × vector."""
    return total + scale * vector


def _address(context: Any, builder: Any, array: Any, *index: Any) -> Any:
    held = context.make_array(_MATRIX)(context, builder, array)
    item = cgutils.get_item_pointer(context, builder, _MATRIX, held, index)
    return builder.bitcast(item, _IR_VECTOR.as_pointer())


@intrinsic
def _load(_: Any, source: Any, row: Any, column: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, *arguments), align=4, typ=_IR_VECTOR)

    return _VECTOR(_MATRIX, types.intp, types.intp), generate


@intrinsic
def _store(_: Any, target: Any, row: Any, column: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[3], _address(context, builder, *arguments[:3]), align=4)
        return context.get_dummy_value()

    return types.void(_MATRIX, types.intp, types.intp, _VECTOR), generate


@intrinsic
def _plus(_: Any, total: Any, scale: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        scales = ir.Constant(_IR_VECTOR, None)
        for lane in range(LANES):
            scales = builder.insert_element(scales, arguments[1], ir.IntType(32)(lane))
        part = builder.fmul(scales, arguments[2], flags=["contract"])
        return builder.fadd(arguments[0], part, flags=["contract"])

    return _VECTOR(_VECTOR, types.float32, _VECTOR), generate


def _compiled_as(function: Any, compiled: Any) -> None:
    overload(function, inline="always", strict=False)(lambda *_: compiled)


_compiled_as(load, lambda source, row, column: _load(source, row, column))  # type: ignore[call-arg]
_compiled_as(store, lambda into, row, column, vector: _store(into, row, column, vector))  # type: ignore[call-arg]
_compiled_as(plus, lambda total, scale, vector: _plus(total, scale, vector))  # type: ignore[call-arg]


@register_jitable(inline="always")
def add_scaled(target: Floats, row: int, column: int, scale: Any, vector: Floats) -> None:
    """Add scale × vector to `LANES` values of a row."""
    store(target, row, column, plus(load(target, row, column), scale, vector))


@kernel
def quick_exp(x: Any) -> Any:
    """Return eˣ to 6 digits, held within e±⁴⁰ so that products of two stay normal numbers."""
    single = np.float32
    held = min(max(single(x), single(-40)), single(40)) * single(1.4426950409)
    whole = np.floor(held + single(0.5))
    t = (held - whole) * single(0.6931471806)
    series = single(1 / 24) + t * (single(1 / 120) + t * single(1 / 720))
    series = single(1) + t * (single(1) + t * (single(1 / 2) + t * (single(1 / 6) + t * series)))
    return series * np.int32((np.int32(whole) + np.int32(127)) << np.int32(23)).view(np.float32)


@kernel
def quick_log(x: Any) -> Any:
    """Return the natural logarithm of a positive normal number, to about 1e-6."""
    single = np.float32
    bits = single(x).view(np.int32)
    power = np.int32((bits - np.int32(0x3F3504F3)) >> np.int32(23))  # leaves √½ to √2
    fraction = np.int32(bits - (power << np.int32(23))).view(np.float32)
    t = (fraction - single(1)) / (fraction + single(1))
    series = single(2) + t * t * (single(2 / 3) + t * t * (single(2 / 5) + t * t * single(2 / 7)))
    return single(power) * single(0.6931471806) + t * series
