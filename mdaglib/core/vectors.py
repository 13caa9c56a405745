"""For kernels: a value of `LANES` floats, whose arithmetic is done by vector instructions.

The compiler vectorises a long, simple loop by itself, but not many short or branching ones. These
functions exist only inside kernels. Either argument of an operation may be a plain float.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from mdaglib.core.arrays import Floats, inner_kernel

LANES = 16

Vector = Any
_LLVM = ir.VectorType(ir.DoubleType(), LANES)
_BITS = ir.VectorType(ir.IntType(64), LANES)


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(f"float64x{LANES}")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _LLVM)


_VECTOR = _VectorType()
_intrinsic: Any = intrinsic  # Numba's annotations count the typing context as an argument


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), _LLVM.as_pointer())


def _spread(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if kind == _VECTOR:
        return value
    number = context.cast(builder, value, kind, types.float64)
    zero = ir.IntType(32)(0)
    first = builder.insert_element(_LLVM(None), number, zero)
    return builder.shuffle_vector(first, first, ir.VectorType(zero.type, LANES)(None))


@_intrinsic
def get(_: Any, array: Any, start: Any) -> Any:
    """The vector at `start`, counted along the memory of a contiguous array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return _VECTOR(array, types.intp), generate


@_intrinsic
def put(_: Any, array: Any, start: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = _spread(context, builder, value, arguments[2])
        builder.store(vector, _address(context, builder, signature, arguments), align=8)

    return types.void(array, types.intp, value), generate


def _addresses(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    array, places = (
        context.make_array(signature.args[a])(context, builder, arguments[a]).data for a in (0, 1)
    )
    base = builder.gep(array, [arguments[2]])
    own = (builder.load(builder.gep(places, [ir.IntType(32)(lane)])) for lane in range(LANES))
    return [builder.gep(base, [place]) for place in own]


@_intrinsic
def gather(_: Any, array: Any, places: Any, shift: Any) -> Any:
    """In each lane, the entry of a contiguous array at the lane's own place plus `shift`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = _LLVM(None)
        for lane, address in enumerate(_addresses(context, builder, signature, arguments)):
            vector = builder.insert_element(vector, builder.load(address), ir.IntType(32)(lane))
        return vector

    return _VECTOR(array, places, types.intp), generate


@_intrinsic
def scatter(_: Any, array: Any, places: Any, shift: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        for lane, address in enumerate(_addresses(context, builder, signature, arguments)):
            builder.store(builder.extract_element(arguments[3], ir.IntType(32)(lane)), address)

    return types.void(array, places, types.intp, vector), generate


@_intrinsic
def total(_: Any, vector: Any) -> Any:
    """The sum of the lanes, by halves."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (value,) = arguments
        index = ir.IntType(32)
        while (half := value.type.count // 2) > 0:
            places = (list(range(first, first + half)) for first in (0, half))
            masks = (ir.VectorType(index, half)(own) for own in places)
            value = builder.fadd(*(builder.shuffle_vector(value, value, mask) for mask in masks))
        return builder.extract_element(value, index(0))

    return types.float64(vector), generate


def _lanewise(emit: Callable[..., Any]) -> Any:
    """A function of up to four vectors, from one that emits its instructions."""

    def typed(_: Any, a: Any, b: Any = None, c: Any = None, d: Any = None) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            pairs = zip(signature.args, arguments, strict=True)
            given = [pair for pair in pairs if isinstance(pair[0], types.Number | _VectorType)]
            return emit(builder, *(_spread(context, builder, *pair) for pair in given))

        return _VECTOR(*(types.none if kind is None else kind for kind in (a, b, c, d))), generate

    return intrinsic(typed)


def _call(name: str) -> Any:
    def emit(builder: Any, *values: Any) -> Any:
        kind = ir.FunctionType(_LLVM, [_LLVM] * len(values))
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f64")
        return builder.call(function, values)

    return _lanewise(emit)


def _if_less(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), then, otherwise)


def _if_equal(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("==", a, b), then, otherwise)


def _shift_bits(instruction: str) -> Any:
    """Between the last bits of a float and its exponent."""

    def emit(builder: Any, value: Any) -> Any:
        bits = getattr(builder, instruction)(builder.bitcast(value, _BITS), _BITS([52] * LANES))
        if instruction == "lshr":
            bits = builder.or_(bits, builder.bitcast(_LLVM([2.0**52] * LANES), _BITS))
        return builder.bitcast(bits, _LLVM)

    return _lanewise(emit)


_WHOLE = 2.0**52 + 1023
"""A number added to this is rounded, and its last bits are then those of an exponent."""

_to_exponent = _shift_bits("shl")  # from _WHOLE + e to 2^e
_from_exponent = _shift_bits("lshr")  # and back, from any number in [2^e, 2^(e + 1))
spread = _lanewise(lambda _, value: value)  # a float in every lane
sqrt = _call("sqrt")
multiply_add = _call("fmuladd")  # a * b + c: one instruction, on a processor that has it
if_less = _lanewise(_if_less)  # (a, b, then, otherwise)
if_equal = _lanewise(_if_equal)
smaller = _lanewise(lambda builder, a, b: _if_less(builder, a, b, a, b))
larger = _lanewise(lambda builder, a, b: _if_less(builder, b, a, a, b))


def _define(function: Any, instruction: str) -> None:
    @type_callable(function)
    def _type(_: Any) -> Any:
        return lambda a, b: _VECTOR if _VECTOR in (a, b) else None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(signature.args, arguments, strict=True)
        return getattr(builder, instruction)(*(_spread(context, builder, *own) for own in pairs))

    for kinds in (
        (_VectorType, _VectorType),
        (_VectorType, types.Number),
        (types.Number, _VectorType),
    ):
        lower_builtin(function, *kinds)(generate)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")

_EXPONENTIAL = np.array([1 / math.factorial(power) for power in range(13, -1, -1)])
_ARCTANH = np.array([2 / power for power in range(19, 0, -2)])
_LOG_2 = 0.693145751953125, 1.4286068203094173e-06  # so that multiples of the first are exact


@inner_kernel
def polynomial(coefficients: Floats, x: Vector) -> Vector:
    """Horner's rule in x^2, on the odd and the even powers at once. There are as many of each."""
    square = x * x
    odd = spread(coefficients[0])
    even = spread(coefficients[1])
    for place in range(2, len(coefficients), 2):
        odd = multiply_add(odd, square, coefficients[place])
        even = multiply_add(even, square, coefficients[place + 1])
    return multiply_add(odd, x, even)


@inner_kernel
def exp(x: Vector) -> Vector:
    """For x within 700 of zero."""
    rounded = x * (1 / math.log(2)) + _WHOLE
    exponent = rounded - _WHOLE
    rest = x - exponent * _LOG_2[0] - exponent * _LOG_2[1]
    return polynomial(_EXPONENTIAL, rest) * _to_exponent(rounded)


@inner_kernel
def log(x: Vector) -> Vector:
    """For x that is positive and finite."""
    rounded = _from_exponent(x * math.sqrt(2))
    power = _to_exponent(rounded)
    ratio = (x - power) / (x + power)
    return (rounded - _WHOLE) * math.log(2) + ratio * polynomial(_ARCTANH, ratio * ratio)
