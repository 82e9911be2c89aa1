"""SIMD numbers for numba, so that a loop written for one block works on LANES blocks at once.

A value is LANES floats, or LANES complex ones. It has + - * and / by a real, with other values or
plain numbers; `.real` and `.imag`; `>`, which gives ones and zeros; and `[i]`, one real lane.
numba's own vectoriser needs an inner loop for every step, through memory, and is a third as fast.

numba's cache does not notice a change to this file: delete the .nbi files in __pycache__ after one.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, overload_attribute, register_model

intrinsic: Any = extending.intrinsic  # Its own annotations do not allow for the first argument.

LANES = 64
_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_INDICES = ir.VectorType(ir.IntType(32), LANES)
_CACHE_LINE = 64
_FUSED = ("contract",)


class _Lanes(types.Type):
    def __init__(self, parts: int) -> None:
        self.parts = parts
        super().__init__(f"Lanes{LANES}x{parts}")


_REAL, _COMPLEX = _Lanes(1), _Lanes(2)


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        super().__init__(manager, kind, ir.ArrayType(_VECTOR, kind.parts))


def _parts(context: Any, builder: Any, kind: Any, value: Any) -> list:
    """The real vector, and any imaginary one. A plain number fills every lane."""
    if isinstance(kind, _Lanes):
        return cgutils.unpack_tuple(builder, value, kind.parts)
    is_complex = isinstance(kind, types.Complex)
    value = context.cast(builder, value, kind, types.complex64 if is_complex else types.float32)
    numbers = cgutils.unpack_tuple(builder, value, 2) if is_complex else [value]
    firsts = (builder.insert_element(_VECTOR(None), x, cgutils.int32_t(0)) for x in numbers)
    return [builder.shuffle_vector(first, first, _INDICES(None)) for first in firsts]


def _is_complex(kind: Any) -> bool:
    return kind == _COMPLEX or isinstance(kind, types.Complex)


def _call(result: _Lanes, emit: Callable[..., list], *kinds: Any) -> tuple:
    """An intrinsic's signature and code, from `emit(builder, each argument's parts)`."""

    def code(context: Any, builder: Any, signature: Any, values: list) -> Any:
        parts = (_parts(context, builder, *pair) for pair in zip(kinds, values, strict=True))
        return cgutils.pack_array(builder, emit(builder, *parts))

    return result(*kinds), code


def _operator(emit: Callable[..., list], *operations: Any) -> None:
    @intrinsic
    def apply(typing: Any, a: Any, b: Any) -> tuple:
        return _call(_COMPLEX if _is_complex(a) or _is_complex(b) else _REAL, emit, a, b)

    for operation in operations:
        overload(operation)(
            lambda a, b: (lambda a, b: apply(a, b)) if {a, b} & {_REAL, _COMPLEX} else None
        )


def _sum(name: str) -> Callable[..., list]:
    def emit(builder: Any, a: list, b: list) -> list:
        pairs = zip([*a, _VECTOR(None)], [*b, _VECTOR(None)], strict=False)
        return [getattr(builder, name)(*pair, flags=_FUSED) for pair in pairs][
            : max(len(a), len(b))
        ]

    return emit


def _product(builder: Any, a: list, b: list) -> list:
    terms = [builder.fmul(x, y, flags=_FUSED) for x in a for y in b]
    if len(terms) < 4:
        return terms
    return [builder.fsub(*terms[::3], flags=_FUSED), builder.fadd(*terms[1:3], flags=_FUSED)]


def _quotient(builder: Any, a: list, b: list) -> list:
    (divisor,) = b
    return [builder.fdiv(part, divisor) for part in a]


def _above(builder: Any, a: list, b: list) -> list:
    return [builder.uitofp(builder.fcmp_ordered(">", *a, *b), _VECTOR)]


_operator(_sum("fadd"), operator.add, operator.iadd)
_operator(_sum("fsub"), operator.sub, operator.isub)
_operator(_product, operator.mul, operator.imul)
_operator(_quotient, operator.truediv, operator.itruediv)
_operator(_above, operator.gt)


@intrinsic
def spread(typing: Any, number: Any) -> tuple:
    """A plain number in every lane."""
    return _call(_COMPLEX if _is_complex(number) else _REAL, lambda builder, x: x, number)


@intrinsic
def larger(typing: Any, a: Any, b: Any) -> tuple:
    """Of two reals; b where a is NaN."""

    def emit(builder: Any, a: list, b: list) -> list:
        return [builder.select(builder.fcmp_ordered(">", *a, *b), *a, *b)]

    return _call(_REAL, emit, a, b)


@intrinsic
def sqrt(typing: Any, a: Any) -> tuple:
    def emit(builder: Any, a: list) -> list:
        kind, name = ir.FunctionType(_VECTOR, [_VECTOR]), f"llvm.sqrt.v{LANES}f32"
        return [builder.call(cgutils.get_or_insert_function(builder.module, kind, name), a)]

    return _call(_REAL, emit, a)


@intrinsic
def conjugate(typing: Any, a: Any) -> tuple:
    return _call(_COMPLEX, lambda builder, a: [a[0], builder.fneg(a[1])], a)


@intrinsic
def _real(typing: Any, a: Any) -> tuple:
    return _call(_REAL, lambda builder, a: [a[0]], a)


@intrinsic
def _imag(typing: Any, a: Any) -> tuple:
    return _call(_REAL, lambda builder, a: [a[1]], a)


@intrinsic
def _lane(typing: Any, a: Any, i: Any) -> tuple:
    def code(context: Any, builder: Any, signature: Any, values: list) -> Any:
        return builder.extract_element(builder.extract_value(values[0], 0), values[1])

    return types.float32(a, i), code


overload_attribute(_Lanes, "real")(lambda a: lambda a: _real(a))
overload_attribute(_Lanes, "imag")(lambda a: lambda a: _imag(a))
overload(operator.getitem)(lambda a, i: (lambda a, i: _lane(a, i)) if a == _REAL else None)


@intrinsic
def gather(typing: Any, array: Any, index: Any) -> tuple:
    """array[index] and its successors on the first axis, of which the last is repeated if need be.

    The array is contiguous and holds float32 or complex64. The index, a tuple, is not checked.
    """
    result = _COMPLEX if _is_complex(array.dtype) else _REAL

    def code(context: Any, builder: Any, signature: Any, values: list) -> Any:
        held = context.make_array(array)(context, builder, values[0])
        place = cgutils.unpack_tuple(builder, values[1])
        start = cgutils.get_item_pointer(context, builder, array, held, place)
        step, rows = (builder.extract_value(axes, 0) for axes in (held.strides, held.shape))
        last = builder.mul(builder.sub(builder.sub(rows, place[0]), step.type(1)), step)
        # A complex number moves as one word, and its parts are then sorted out by shuffles.
        word = ir.IntType(32 * result.parts)
        words = ir.VectorType(word, LANES)(None)
        for i in range(LANES):
            offset = builder.mul(step, step.type(i))
            offset = builder.select(builder.icmp_signed("<", offset, last), offset, last)
            item = builder.load(
                cgutils.pointer_add(builder, start, offset, word.as_pointer()), align=4
            )
            words = builder.insert_element(words, item, cgutils.int32_t(i))
        floats = builder.bitcast(words, ir.VectorType(ir.FloatType(), LANES * result.parts))
        picks = (range(part, LANES * result.parts, result.parts) for part in range(result.parts))
        parts = [builder.shuffle_vector(floats, floats, _INDICES(list(pick))) for pick in picks]
        return cgutils.pack_array(builder, parts)

    return result(array, types.UniTuple(types.intp, array.ndim)), code


@intrinsic
def zeros(typing: Any, shape: Any, dtype: Any) -> tuple:
    """An array of such values. `shape` is a tuple, and `dtype` np.float32 or np.complex64."""
    item = _COMPLEX if _is_complex(dtype.dtype) else _REAL
    result = types.Array(item, len(shape), "C", aligned=False)

    def code(context: Any, builder: Any, signature: Any, values: list) -> Any:
        sizes = cgutils.unpack_tuple(builder, values[0])
        strides: list = []
        total = itemsize = cgutils.intp_t(4 * LANES * item.parts)
        for size in reversed(sizes):
            strides, total = [total, *strides], builder.mul(total, size)
        memory = context.nrt.meminfo_alloc_aligned(builder, total, _CACHE_LINE)
        start = context.nrt.meminfo_data(builder, memory)
        cgutils.memset(builder, start, total, 0)
        held = context.make_array(result)(context, builder)
        start = builder.bitcast(start, held.data.type)
        context.populate_array(
            held, data=start, shape=sizes, strides=strides, itemsize=itemsize, meminfo=memory
        )
        return held._getvalue()

    return result(types.UniTuple(types.intp, len(shape)), dtype), code
