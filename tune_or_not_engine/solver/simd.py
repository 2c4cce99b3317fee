"""A short vector of doubles as a numba type, so that kernels fit `LANES` models in step.

A kernel reads like the code for one model; each lane of a vector belongs to another fold or
penalty. LLVM maps the vectors to whatever the processor has (AVX-512, AVX2, SSE2 or NEON).
The kernels call no BLAS, so their results depend on no build of it, nor on its threads.

In an array from `vectors`, array[j] is a vector and array[j, lane] one of its numbers. Such an
array may be indexed and sliced, but no index counts from its end.
"""

import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import llvmlite.binding
import numpy as np
from llvmlite import ir
from numba import config, extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, overload, register_model, type_callable

from tune_or_not_engine.solver.compiling import allocating, helper

# Six vectors must fit in the registers: see `product` in linalg.py.
_FEATURES = config.CPU_FEATURES
if _FEATURES is None:
    _FEATURES = llvmlite.binding.get_host_cpu_features().flatten()
LANES = 16 if "+avx512f" in _FEATURES else 8
WIDE = 12  # as many single-precision vectors fit there
FAR = 200.0  # beyond this linear predictor, a row's variance falls no further

_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_SINGLES = ir.VectorType(ir.FloatType(), LANES)
_INTEGERS = ir.VectorType(ir.IntType(64), LANES)
# Annotations for a vector and for an array of them, which exist only inside compiled code.
Vector = Any
Vectors = Any

# numba rewrites the signatures of what it decorates, which a type checker cannot follow.
intrinsic: Any = extending.intrinsic


class VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(f"Vector{LANES}")


vector = VectorType()
_VECTORS = types.Array(vector, 1, "C")
# In a kernel, `vector` serves as a dtype: `doubles.view(vector)`.
extending.typeof_impl.register(VectorType, lambda kind, _: types.DType(kind))


@register_model(VectorType)
class VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _DOUBLES)


def _broadcast(builder: Any, scalar: Any, kind: Any) -> Any:
    first = builder.insert_element(kind(None), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _elementwise(arity: int, emit: Callable[..., Any]) -> Any:
    """Return an intrinsic that broadcasts any scalar argument over the lanes and calls `emit`."""

    def codegen(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        operands = []
        for value, kind in zip(args, signature.args, strict=True):
            if kind != vector:
                value = _broadcast(
                    builder, context.cast(builder, value, kind, types.float64), _DOUBLES
                )
            operands.append(value)
        return emit(builder, *operands)

    typers: dict[int, Callable[..., Any]] = {
        1: lambda _, a: (vector(a), codegen),
        2: lambda _, a, b: (vector(a, b), codegen),
        4: lambda _, a, b, c, d: (vector(a, b, c, d), codegen),
    }
    return intrinsic(typers[arity])


def _call(builder: Any, name: str, result: Any, value: Any) -> Any:
    kind = ir.FunctionType(result, [_DOUBLES])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f64")
    return builder.call(function, [value])


def _define(instruction: str, *operators: Callable[..., Any]) -> None:
    # "contract" allows fused multiply-adds and nothing else: no reordering, NaN stays NaN.
    apply = _elementwise(2, lambda ll, a, b: getattr(ll, instruction)(a, b, flags=["contract"]))
    for function in operators:
        overload(function)(lambda a, b: (lambda a, b: apply(a, b)) if vector in (a, b) else None)


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub, operator.isub)
_define("fmul", operator.mul, operator.imul)
_define("fdiv", operator.truediv)

broadcast = _elementwise(1, lambda ll, a: a)
absolute = _elementwise(1, lambda ll, a: _call(ll, "fabs", _DOUBLES, a))
root = _elementwise(1, lambda ll, a: _call(ll, "sqrt", _DOUBLES, a))
# maximum(a, b) is b wherever either is NaN. if_above(a, b, c, d) is c where a > b, else d.
maximum = _elementwise(2, lambda ll, a, b: ll.select(ll.fcmp_ordered(">", a, b), a, b))
if_above = _elementwise(4, lambda ll, a, b, c, d: ll.select(ll.fcmp_ordered(">", a, b), c, d))
_low_bits_as_exponent = _elementwise(
    1, lambda ll, a: ll.bitcast(ll.shl(ll.bitcast(a, _INTEGERS), _INTEGERS([52] * LANES)), _DOUBLES)
)


@intrinsic
def largest(_: Any, value: Any) -> Any:
    """Return the largest lane."""
    return types.float64(vector), lambda _, ll, __, args: _call(
        ll, "vector.reduce.fmax", ir.DoubleType(), args[0]
    )


@intrinsic
def total(_: Any, value: Any) -> Any:
    """Return the sum of the lanes."""

    def codegen(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lanes = (builder.extract_element(args[0], ir.IntType(32)(at)) for at in range(LANES))
        return reduce(builder.fadd, lanes)

    return types.float64(vector), codegen


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Return the address of array[j], or of array[j, lane]."""
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    if not isinstance(signature.args[1], types.BaseTuple):
        return builder.gep(data, [args[1]])
    by_lane = builder.bitcast(data, ir.ArrayType(ir.DoubleType(), LANES).as_pointer())
    return builder.gep(by_lane, cgutils.unpack_tuple(builder, args[1]))


@lower_builtin(operator.getitem, _VECTORS, types.Integer)
@lower_builtin(operator.getitem, _VECTORS, types.BaseTuple)
def _load(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.load(_address(context, builder, signature, args), align=8)


@lower_builtin(operator.setitem, _VECTORS, types.Integer, vector)
@lower_builtin(operator.setitem, _VECTORS, types.BaseTuple, types.float64)
def _store(context: Any, builder: Any, signature: Any, args: Any) -> None:
    builder.store(args[2], _address(context, builder, signature, args), align=8)


def _is_lane(array: Any, index: Any) -> bool:
    return array == _VECTORS and isinstance(index, types.BaseTuple)


@type_callable(operator.getitem)
def _type_load(_: Any) -> Any:
    return lambda array, index: types.float64 if _is_lane(array, index) else None


@type_callable(operator.setitem)
def _type_store(_: Any) -> Any:
    return lambda array, index, value: types.void if _is_lane(array, index) else None


@intrinsic
def store_single(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Write a vector into a row of a float32 array of the shape (rows, LANES)."""

    def codegen(context: Any, builder: Any, signature: Any, args: Any) -> None:
        data = context.make_array(array)(context, builder, args[0]).data
        row = builder.gep(builder.bitcast(data, _SINGLES.as_pointer()), [args[1]])
        builder.store(builder.fptrunc(args[2], _SINGLES), row, align=4)

    return types.void(array, types.intp, vector), codegen


@intrinsic
def single_product(_: Any, panel: Any, v: Any, out: Any, at: Any) -> Any:
    """Set out[at + j] to the sum of panel[i, j] v[i] over i, in single precision.

    `panel` has the shape (rows, WIDE) and `v` the shape (rows, LANES), both float32.
    """

    def codegen(context: Any, ll: Any, signature: Any, args: Any) -> None:
        matrix, values, target = (
            context.make_array(kind)(context, ll, array)
            for kind, array in zip(signature.args[:3], args, strict=False)
        )
        index = args[3].type
        sums = [cgutils.alloca_once_value(ll, _SINGLES(None)) for _ in range(WIDE)]
        with cgutils.for_range(ll, ll.extract_value(matrix.shape, 0)) as loop:
            place = ll.gep(ll.bitcast(values.data, _SINGLES.as_pointer()), [loop.index])
            value = ll.load(place, align=4, typ=_SINGLES)
            row = ll.gep(matrix.data, [ll.mul(loop.index, index(WIDE))])
            for j, cell in enumerate(sums):
                entry = _broadcast(ll, ll.load(ll.gep(row, [index(j)])), _SINGLES)
                term = ll.fmul(value, entry, flags=["contract"])
                ll.store(ll.fadd(ll.load(cell), term, flags=["contract"]), cell)
        first = ll.gep(target.data, [args[3]])
        for j, cell in enumerate(sums):
            ll.store(ll.fpext(ll.load(cell), _DOUBLES), ll.gep(first, [index(j)]), align=8)

    return types.void(panel, v, out, types.intp), codegen


@allocating
def vectors(count: int) -> Vectors:
    """Return `count` zero vectors, with spare ones after them, aligned to a cache line."""
    size = (count + WIDE) * LANES
    memory = np.zeros(size + 8)
    start = np.int64(memory.ctypes.data) // 8 % 8
    return memory[8 - start : 8 - start + size].view(vector)


_EXP_SERIES = tuple((1 / math.factorial(k), 1 / math.factorial(k + 1)) for k in range(10, -1, -2))
_ATANH_SERIES = tuple(2 / k for k in range(29, 0, -2))
_LOG2_E = 1.4426950408889634
# These two add up to log 2.
_LN2_HIGH = 0.693147180369123816490
_LN2_LOW = 1.90821492927058770002e-10
_EXP_LAST = 1 / math.factorial(12)
_ROUNDER = 1.5 * 2**52 + 1023  # adding it leaves round(x) + 1023 in the lowest bits


@helper
def exp_of_minus(x: Vector) -> Vector:
    """Return exp(-x) for x >= 0. It stops at exp(-FAR), short of slow subnormal products."""
    x = maximum(-FAR, 0.0 - x)
    shifted = x * _LOG2_E + _ROUNDER
    power = shifted - _ROUNDER
    x = x - power * _LN2_HIGH - power * _LN2_LOW
    square = x * x
    series = broadcast(_EXP_LAST)
    for even, odd in _EXP_SERIES:  # two terms at a time halve the chain of dependent steps
        series = series * square + (x * odd + even)
    return series * _low_bits_as_exponent(shifted)


@helper
def log_of_one_plus(x: Vector) -> Vector:
    """Return log(1 + x) = 2 atanh(x / (2 + x)) for 0 <= x <= 1."""
    ratio = x / (2.0 + x)
    square = ratio * ratio
    series = broadcast(2 / 31)
    for term in _ATANH_SERIES:
        series = series * square + term
    return series * ratio


@helper
def logistic(margin: Vector) -> tuple[Vector, Vector]:
    """Return q = 1 / (1 + exp(margin)) and q (1 - q), both accurate in the tails.

    With margin = (2y - 1) eta, q is the probability given to the outcome that did not occur.
    """
    odds = exp_of_minus(absolute(margin))
    large = 1.0 / (1.0 + odds)
    small = odds * large
    return if_above(margin, 0.0, small, large), small * large


@helper
def log_loss(margin: Vector) -> Vector:
    """Return log(1 + exp(-margin)), a row's negative log-likelihood."""
    return maximum(0.0, 0.0 - margin) + log_of_one_plus(exp_of_minus(absolute(margin)))
