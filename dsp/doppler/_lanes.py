"""Eight single-precision numbers that a kernel works on at once, such as the bands of one frame.

The compiler does not vectorise a loop over eight bands, and keeps no sum of them in a register.
`Lanes` is its own vector type, which it maps to whatever the processor has. Lanes add, subtract,
multiply and divide with one another and with plain numbers, and have an `abs`.

A place in an array is a flat index, whatever the array's shape. Like any index in a kernel, it is
checked only if NUMBA_BOUNDSCHECK is set. The body of each function says what it does, and is what
Python runs. Kernels get the instructions further down.
"""

import hashlib
import math
import operator
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, Final, TypeAlias

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

from dsp._code_digest import OPTIONS

LANES: Final = 8
_CACHE_LINE_BYTES: Final = 64
Singles: TypeAlias = NDArray[np.float32]
Lanes: TypeAlias = Any
"""In Python an array of eight, which `+=` changes in place: never give one two names."""


def aligned_zeros(*shape: int) -> Singles:
    """An array that begins on a cache line. In NumPy's own, every other load straddles two."""
    size = math.prod(shape)
    room = np.zeros(size + _CACHE_LINE_BYTES // 4, np.float32)
    first = -room.ctypes.data % _CACHE_LINE_BYTES // 4
    return room[first : first + size].reshape(shape)


def spread(value: Any) -> Lanes:
    """The same number in every lane."""
    return np.full(LANES, value, np.float32)


def load(array: Singles, at: int, count: int = LANES) -> Lanes:
    """The numbers from `at` on. If `count` is under eight, the other lanes are 0."""
    lanes, count = spread(0), min(count, LANES)
    lanes[:count] = array.flat[at : at + count]
    return lanes


def number(array: Singles, at: int) -> np.float32:
    """One number. It is quicker than an index, which could be negative."""
    return np.float32(array.flat[at])


def store(array: Singles, at: int, lanes: Lanes, count: int = LANES) -> None:
    """Write the lanes from `at` on, but no more than `count` of them."""
    array.flat[at : at + min(count, LANES)] = lanes[:count]


def where_less(a: Lanes, b: Lanes, then: Lanes, otherwise: Lanes) -> Lanes:
    """In each lane, `then` if `a` is less than `b`, and `otherwise` if not."""
    return np.asarray(np.where(a < b, then, otherwise), np.float32)


def larger(a: Lanes, b: Lanes) -> Lanes:
    return where_less(b, a, a, b)


def smaller(a: Lanes, b: Lanes) -> Lanes:
    return where_less(a, b, a, b)


def root(lanes: Lanes) -> Lanes:
    return np.sqrt(lanes)


def logarithm(lanes: Lanes) -> Lanes:
    """The natural one, of numbers that are finite and at least 1e-37."""
    return np.log(lanes)


def swapped(lanes: Lanes) -> Lanes:
    """Each pair of neighbours changes places, as the I and Q of a gate."""
    return lanes[np.arange(LANES) ^ 1]


def evens(a: Lanes, b: Lanes) -> Lanes:
    """Lanes 0, 2, 4 and 6 of `a`, then those of `b`."""
    return np.r_[a[::2], b[::2]]


def odds(a: Lanes, b: Lanes) -> Lanes:
    """Lanes 1, 3, 5 and 7 of `a`, then those of `b`."""
    return np.r_[a[1::2], b[1::2]]


def highest_before(lanes: Lanes, least: Lanes) -> Lanes:
    """In each lane, the highest of the lanes before it and of the first lane of `least`."""
    return np.maximum.accumulate(np.r_[least[:1], lanes[:-1]])


def highest_after(lanes: Lanes, least: Lanes) -> Lanes:
    """In each lane, the highest of the lanes after it and of the first lane of `least`."""
    return highest_before(lanes[::-1], least)[::-1]


def total(lanes: Lanes) -> np.float32:
    return np.float32(lanes.sum())


def highest(lanes: Lanes) -> np.float32:
    return np.float32(lanes.max())


class _LanesType(types.Type):
    """What numba knows `Lanes` as."""


_TYPE: Final = _LanesType("Lanes")
_VECTOR: Final = ir.VectorType(ir.FloatType(), LANES)
_INDEX: Final = ir.IntType(32)
_SOURCE: Final = hashlib.sha256(Path(__file__).read_bytes()).hexdigest()
register_model(_LanesType)(partial(models.PrimitiveModel, be_type=_VECTOR))


def _shuffled(builder: Any, vector: Any, order: list[int], second: Any = None) -> Any:
    """The lanes of a `second` vector are numbered on from those of the first."""
    mask = ir.Constant(ir.VectorType(_INDEX, LANES), order)
    return builder.shuffle_vector(vector, vector if second is None else second, mask)


def _as_vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _TYPE:
        return value
    single = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(ir.Constant(_VECTOR, None), single, _INDEX(0))
    return _shuffled(builder, first, [0] * LANES)


def _define(function: Any, count: int, emit: Callable[..., Any], result: Any = _TYPE) -> None:
    """Have kernels run `function` as what `emit` builds from its `count` arguments, as vectors."""

    def result_of(*kinds: Any) -> Any:
        fitting = all(kind == _TYPE or isinstance(kind, types.Number) for kind in kinds)
        return result if fitting and (_TYPE in kinds or function is spread) else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *map(partial(_as_vector, context, builder), values, signature.args))

    # Numba reads the number of arguments from the signature.
    typers: dict[int, Callable[..., Any]] = {
        1: lambda a: result_of(a),
        2: lambda a, b: result_of(a, b),
        4: lambda a, b, c, d: result_of(a, b, c, d),
    }
    type_callable(function)(lambda _: typers[count])
    if function is spread:
        lower_builtin(function, types.Number)(lower)
    else:
        lower_builtin(function, _LanesType, *[types.Any] * (count - 1))(lower)
    if count > 1:
        lower_builtin(function, types.Number, _LanesType, *[types.Any] * (count - 2))(lower)


def _select(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), then, otherwise)


def _intrinsic(name: str, builder: Any, vector: Any) -> Any:
    kind = ir.FunctionType(_VECTOR, [_VECTOR])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f32")
    return builder.call(function, [vector])


def _logarithm(builder: Any, vector: Any) -> Any:
    """Split off a power of two so as to leave about 1, where a short series is exact enough."""
    integers = ir.VectorType(_INDEX, LANES)
    bits, fraction_bits = builder.bitcast(vector, integers), ir.Constant(integers, 23)
    root_of_half = ir.Constant(integers, int(np.float32(0.5**0.5).view(np.int32)))
    exponent = builder.ashr(builder.sub(bits, root_of_half), fraction_bits)
    rest = builder.bitcast(builder.sub(bits, builder.shl(exponent, fraction_bits)), _VECTOR)
    one = ir.Constant(_VECTOR, 1.0)
    ratio = builder.fdiv(builder.fsub(rest, one), builder.fadd(rest, one))
    square, series = builder.fmul(ratio, ratio), ir.Constant(_VECTOR, 2 / 9)
    for power in (7, 5, 3, 1):
        series = builder.fadd(builder.fmul(series, square), ir.Constant(_VECTOR, 2 / power))
    whole = builder.fmul(builder.sitofp(exponent, _VECTOR), ir.Constant(_VECTOR, math.log(2)))
    return builder.fadd(whole, builder.fmul(series, ratio))


def _flipped(builder: Any, vector: Any, bit: int) -> Any:
    return _shuffled(builder, vector, [lane ^ bit for lane in range(LANES)])


def _sum(builder: Any, vector: Any) -> Any:
    for bit in (4, 2, 1):
        vector = builder.fadd(vector, _flipped(builder, vector, bit))
    return builder.extract_element(vector, _INDEX(0))


def _maximum(builder: Any, vector: Any) -> Any:
    for bit in (4, 2, 1):
        other = _flipped(builder, vector, bit)
        vector = _select(builder, other, vector, vector, other)
    return builder.extract_element(vector, _INDEX(0))


def _every_other(first: int, builder: Any, a: Any, b: Any) -> Any:
    return _shuffled(builder, a, list(range(first, 2 * LANES, 2)), b)


def _running_maximum(way: int, builder: Any, vector: Any, least: Any) -> Any:
    """Build `highest_before` if `way` is -1, and `highest_after` if it is 1."""
    neighbours = [lane + way if 0 <= lane + way < LANES else LANES for lane in range(LANES)]
    vector = _shuffled(builder, vector, neighbours, least)
    for step in (way, 2 * way, 4 * way):
        order = [min(max(lane + step, 0), LANES - 1) for lane in range(LANES)]
        other = _shuffled(builder, vector, order)
        vector = _select(builder, other, vector, vector, other)
    return vector


def _is_flat(array: Any) -> bool:
    return isinstance(array, types.Array) and array.layout == "C" and array.dtype == types.float32


def _move(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Build `load` or `store`. A part of a vector goes through a whole one on the stack."""
    kinds, storing = signature.args, signature.return_type != _TYPE
    array = context.make_array(kinds[0])(context, builder, values[0])
    at = context.cast(builder, values[1], kinds[1], types.intp)
    place = builder.gep(array.data, [at])
    vector_place = builder.bitcast(place, _VECTOR.as_pointer())
    count = whole = cgutils.intp_t(LANES)
    if len(values) > 2 + storing:
        count = context.cast(builder, values[-1], kinds[-1], types.intp)
    if context.enable_boundscheck:
        taken = builder.select(builder.icmp_signed("<", count, whole), count, whole)
        for index in (at, builder.add(at, builder.sub(taken, cgutils.intp_t(1)))):
            cgutils.do_boundscheck(context, builder, index, array.nitems)
    spare = cgutils.alloca_once(builder, _VECTOR)
    moved = cgutils.alloca_once_value(builder, values[2] if storing else ir.Constant(_VECTOR, None))
    with builder.if_else(builder.icmp_signed(">=", count, whole), likely=True) as (full, part):
        with full:
            if storing:
                builder.store(values[2], vector_place, align=4)
            else:
                builder.store(builder.load(vector_place, align=4), moved)
        with part:
            builder.store(builder.load(moved), spare)
            target, source = (vector_place, spare) if storing else (spare, vector_place)
            cgutils.raw_memcpy(builder, target, source, count, 4)
            builder.store(builder.load(spare), moved)
    return context.get_dummy_value() if storing else builder.load(moved)


def _fetch(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    at = context.cast(builder, values[1], signature.args[1], types.intp)
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, at, array.nitems)
    return builder.load(builder.gep(array.data, [at]))


def _register() -> None:
    for name, instruction in (
        ("add", "fadd"),
        ("sub", "fsub"),
        ("mul", "fmul"),
        ("truediv", "fdiv"),
    ):
        for prefix in ("", "i"):
            _define(getattr(operator, prefix + name), 2, getattr(ir.IRBuilder, instruction))
    _define(abs, 1, partial(_intrinsic, "fabs"))
    _define(root, 1, partial(_intrinsic, "sqrt"))
    _define(logarithm, 1, _logarithm)
    _define(spread, 1, lambda _, vector: vector)
    _define(swapped, 1, partial(_flipped, bit=1))
    _define(evens, 2, partial(_every_other, 0))
    _define(odds, 2, partial(_every_other, 1))
    _define(highest_before, 2, partial(_running_maximum, -1))
    _define(highest_after, 2, partial(_running_maximum, 1))
    _define(total, 1, _sum, types.float32)
    _define(highest, 1, _maximum, types.float32)
    _define(where_less, 4, _select)
    _define(larger, 2, lambda builder, a, b: _select(builder, b, a, a, b))
    _define(smaller, 2, lambda builder, a, b: _select(builder, a, b, a, b))
    type_callable(load)(lambda _: lambda array, at, count=None: _TYPE if _is_flat(array) else None)
    type_callable(store)(
        lambda _: lambda array, at, lanes, count=None: types.none if _is_flat(array) else None
    )
    type_callable(number)(lambda _: lambda array, at: types.float32 if _is_flat(array) else None)
    lower_builtin(number, types.Array, types.Integer)(_fetch)
    lower_builtin(load, types.Array, types.Integer, types.VarArg(types.Integer))(_move)
    lower_builtin(store, types.Array, types.Integer, _LanesType, types.VarArg(types.Integer))(_move)
    # A cached kernel is filed under the code that it names, which must include these instructions.
    for function in (load, number, store, spread):
        setattr(function, OPTIONS, _SOURCE)


_register()
