"""Several complex numbers as one value of 64 bytes, which the processor adds and multiplies at once.

It has four lanes in double precision and eight in single, as the array that it is loaded from says.

The compiler finds such code by itself only in simple loops, and a transform's butterflies are none. Nothing here is
tied to one processor: where its vectors are shorter, LLVM uses several.
"""

import operator
from collections.abc import Iterable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

_BYTES = 64
_FUSED = ("contract",)


def lanes_of(kind: Any) -> int:
    return _BYTES // np.dtype(kind).itemsize


class _Lanes(types.Type):
    """Of one complex type. `one` and `all` are LLVM's vectors of the parts of a single number, and of every lane."""

    def __init__(self, number: Any) -> None:
        super().__init__(f"lanes({number})")
        self.count, self.real = lanes_of(str(number)), number.underlying_float
        part = ir.DoubleType() if self.real == types.float64 else ir.FloatType()
        self.one, self.all = ir.VectorType(part, 2), ir.VectorType(part, 2 * self.count)


register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.all))


def _picked(builder: Any, order: Iterable[int], first: Any, second: Any = None) -> Any:
    order = list(order)
    return builder.shuffle_vector(first, first if second is None else second,
                                  ir.VectorType(ir.IntType(32), len(order))(order))


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any, vector: Any) -> Any:
    """That of the vector which begins at array[index]."""
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), vector.as_pointer())


@intrinsic
def load_from(typing: Any, array: Any, first: Any) -> Any:
    """The neighbouring numbers of a contiguous complex array from `first` on."""
    lanes = _Lanes(array.dtype)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, array, arguments[0], arguments[1], lanes.all), align=4)

    return lanes(array, types.intp), generate


@intrinsic
def store_from(typing: Any, array: Any, first: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, array, arguments[0], arguments[1], value.all), align=4)

    return types.void(array, types.intp, value), generate


@intrinsic
def width(typing: Any, array: Any) -> Any:
    """The number of lanes, as a constant."""
    return types.intp(array), lambda context, *_: context.get_constant(types.intp, _Lanes(array.dtype).count)


@intrinsic
def starts_in(typing: Any, array: Any, places: Any, first: Any) -> Any:
    """As many of the `places`, from `first` on, as `array` has lanes. As a tuple they stay in registers."""
    starts = types.UniTuple(places.dtype, _Lanes(array.dtype).count)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = context.get_value_type(starts)
        return builder.load(_address(context, builder, places, arguments[1], arguments[2], vector))

    return starts(array, places, types.intp), generate


@intrinsic
def gather(typing: Any, array: Any, starts: Any, offset: Any) -> Any:
    """The numbers at `offset` beyond each of the `starts`."""
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        parts = [builder.load(place, align=4) for place in _places(context, builder, array, *arguments)]
        while len(parts) > 1:
            pairs = zip(parts[::2], parts[1::2], strict=True)
            parts = [_picked(builder, range(2 * first.type.count), first, second) for first, second in pairs]
        return parts[0]

    return _Lanes(array.dtype)(array, starts, types.intp), generate


@intrinsic
def scatter(typing: Any, array: Any, starts: Any, offset: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        for lane, place in enumerate(_places(context, builder, array, *arguments[:3])):
            builder.store(_picked(builder, (2 * lane, 2 * lane + 1), arguments[3]), place, align=4)

    return types.void(array, starts, types.intp, value), generate


def _places(context: Any, builder: Any, kind: Any, array: Any, starts: Any, offset: Any) -> list[Any]:
    lanes = _Lanes(kind.dtype)
    return [_address(context, builder, kind, array, builder.add(builder.extract_value(starts, lane), offset), lanes.one)
            for lane in range(lanes.count)]


@intrinsic
def repeated(typing: Any, number: Any) -> Any:
    """The same number in every lane."""
    lanes = _Lanes(number)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        one = lanes.one(None)
        for part in range(2):
            one = builder.insert_element(one, builder.extract_value(arguments[0], part), ir.IntType(32)(part))
        return _picked(builder, (0, 1) * lanes.count, one)

    return lanes(number), generate


@intrinsic
def scaled(typing: Any, value: Any, factor: Any) -> Any:
    """factor · value, for a real factor."""
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fmul(arguments[0], _everywhere(builder, value, arguments[1]), flags=_FUSED)

    return value(value, value.real), generate


@intrinsic
def times_i(typing: Any, value: Any, factor: Any) -> Any:
    """i · factor · value."""
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _turned(builder, arguments[0], _everywhere(builder, value, arguments[1]))

    return value(value, value.real), generate


def _everywhere(builder: Any, lanes: _Lanes, number: Any) -> Any:
    return _picked(builder, (0,) * 2 * lanes.count, builder.insert_element(lanes.one(None), number, ir.IntType(32)(0)))


def _turned(builder: Any, value: Any, factors: Any) -> Any:
    parts = range(value.type.count)
    signed = builder.fmul(factors, value.type([1.0 if part % 2 else -1.0 for part in parts]))
    return builder.fmul(_picked(builder, (part ^ 1 for part in parts), value), signed, flags=_FUSED)


def _product(builder: Any, left: Any, right: Any) -> Any:
    real, imaginary = (_picked(builder, (part & ~1 | odd for part in range(left.type.count)), right) for odd in (0, 1))
    return builder.fadd(builder.fmul(left, real, flags=_FUSED), _turned(builder, left, imaginary), flags=_FUSED)


def _define(operation: Any, build: Any) -> None:
    @intrinsic
    def apply(typing: Any, left: Any, right: Any) -> Any:
        return left(left, right), lambda context, builder, signature, arguments: build(builder, *arguments)

    @overload(operation)
    def _(left, right):  # type: ignore[no-untyped-def]
        return (lambda left, right: apply(left, right)) if isinstance(left, _Lanes) and left == right else None


_define(operator.add, lambda builder, left, right: builder.fadd(left, right, flags=_FUSED))
_define(operator.sub, lambda builder, left, right: builder.fsub(left, right, flags=_FUSED))
_define(operator.mul, _product)
