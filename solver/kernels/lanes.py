"""Four complex numbers as one value, which the processor adds and multiplies at once.

The compiler finds such code by itself only in simple loops, and a transform's butterflies are none. Nothing here is
tied to one processor: where its vectors are shorter, LLVM uses several.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

LANES = 4
_ONE, _ALL = ir.VectorType(ir.DoubleType(), 2), ir.VectorType(ir.DoubleType(), 2 * LANES)
_REAL, _IMAGINARY, _EXCHANGED = ([2 * (i // 2) + part(i) for i in range(2 * LANES)]
                                 for part in (lambda i: 0, lambda i: 1, lambda i: 1 - i % 2))
_FUSED = ("contract",)


class _Lanes(types.Type):
    pass


_TYPE = _Lanes("lanes")
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _ALL))


def _picked(builder: Any, order: Any, first: Any, second: Any = None) -> Any:
    mask = ir.VectorType(ir.IntType(32), len(order))(list(order))
    return builder.shuffle_vector(first, first if second is None else second, mask)


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any, vector: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.gep(builder.bitcast(data, vector.as_pointer()), [index])


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """The `index`-th four of a contiguous complex array."""
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, array, arguments[0], arguments[1], _ALL), align=8)

    return _TYPE(array, types.intp), generate


@intrinsic
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, array, arguments[0], arguments[1], _ALL), align=8)

    return types.void(array, types.intp, _TYPE), generate


@intrinsic
def gather(typing: Any, array: Any, starts: Any, offset: Any) -> Any:
    """The numbers at `offset` beyond each of four `starts`."""
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        a, b, c, d = (builder.load(place, align=8) for place in _places(context, builder, array, *arguments))
        return _picked(builder, range(8), _picked(builder, range(4), a, b), _picked(builder, range(4), c, d))

    return _TYPE(array, starts, types.intp), generate


@intrinsic
def scatter(typing: Any, array: Any, starts: Any, offset: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        for lane, place in enumerate(_places(context, builder, array, *arguments[:3])):
            builder.store(_picked(builder, (2 * lane, 2 * lane + 1), arguments[3]), place, align=8)

    return types.void(array, starts, types.intp, _TYPE), generate


def _places(context: Any, builder: Any, kind: Any, array: Any, starts: Any, offset: Any) -> list[Any]:
    return [_address(context, builder, kind, array, builder.add(builder.extract_value(starts, lane), offset), _ONE)
            for lane in range(LANES)]


@intrinsic
def repeated(typing: Any, number: Any) -> Any:
    """The same number in every lane."""
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        one = _ONE(None)
        for part in range(2):
            one = builder.insert_element(one, builder.extract_value(arguments[0], part), ir.IntType(32)(part))
        return _picked(builder, (0, 1) * LANES, one)

    return _TYPE(types.complex128), generate


@intrinsic
def scaled(typing: Any, value: Any, factor: Any) -> Any:
    """factor · value, for a real factor."""
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fmul(arguments[0], _everywhere(builder, arguments[1]), flags=_FUSED)

    return _TYPE(_TYPE, types.float64), generate


@intrinsic
def times_i(typing: Any, value: Any, factor: Any) -> Any:
    """i · factor · value."""
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _turned(builder, arguments[0], _everywhere(builder, arguments[1]))

    return _TYPE(_TYPE, types.float64), generate


def _everywhere(builder: Any, number: Any) -> Any:
    return _picked(builder, (0,) * 2 * LANES, builder.insert_element(_ONE(None), number, ir.IntType(32)(0)))


def _turned(builder: Any, value: Any, factors: Any) -> Any:
    signed = builder.fmul(factors, _ALL([-1.0, 1.0] * LANES))
    return builder.fmul(_picked(builder, _EXCHANGED, value), signed, flags=_FUSED)


def _product(builder: Any, left: Any, right: Any) -> Any:
    return builder.fadd(builder.fmul(left, _picked(builder, _REAL, right), flags=_FUSED),
                        _turned(builder, left, _picked(builder, _IMAGINARY, right)), flags=_FUSED)


def _define(operation: Any, build: Any) -> None:
    @intrinsic
    def apply(typing: Any, left: Any, right: Any) -> Any:
        return _TYPE(_TYPE, _TYPE), lambda context, builder, signature, arguments: build(builder, *arguments)

    @overload(operation)
    def _(left, right):  # type: ignore[no-untyped-def]
        return (lambda left, right: apply(left, right)) if left == right == _TYPE else None


_define(operator.add, lambda builder, left, right: builder.fadd(left, right, flags=_FUSED))
_define(operator.sub, lambda builder, left, right: builder.fsub(left, right, flags=_FUSED))
_define(operator.mul, _product)
