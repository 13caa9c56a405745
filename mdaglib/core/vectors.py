"""For kernels: a value of `LANES` floats, whose arithmetic is done by vector instructions.

The compiler vectorises a long, simple loop by itself, but not many short or branching ones. These
functions exist only inside kernels. Either argument of an operation may be a plain float.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, overload, register_model

LANES = 8

Vector = Any
_LLVM = ir.VectorType(ir.DoubleType(), LANES)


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


def _lanewise(emit: Callable[..., Any]) -> Any:
    """A function of up to four vectors, from one that emits its instructions."""

    def typed(_: Any, a: Any, b: Any = None, c: Any = None, d: Any = None) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            pairs = zip(signature.args, arguments, strict=True)
            given = [pair for pair in pairs if isinstance(pair[0], types.Number | _VectorType)]
            return emit(builder, *(_spread(context, builder, *pair) for pair in given))

        return _VECTOR(*(types.none if kind is None else kind for kind in (a, b, c, d))), generate

    return intrinsic(typed)


def _root(builder: Any, value: Any) -> Any:
    kind = ir.FunctionType(_LLVM, [_LLVM])
    name = f"llvm.sqrt.v{LANES}f64"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [value])


def _if_less(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), then, otherwise)


sqrt = _lanewise(_root)
if_less = _lanewise(_if_less)  # (a, b, then, otherwise)
smaller = _lanewise(lambda builder, a, b: _if_less(builder, a, b, a, b))
larger = _lanewise(lambda builder, a, b: _if_less(builder, b, a, a, b))


def _define(function: Any, instruction: str) -> None:
    apply = _lanewise(lambda builder, a, b: getattr(builder, instruction)(a, b))

    @overload(function)
    def _implement(a: Any, b: Any) -> Any:
        def operation(a: Any, b: Any) -> Any:
            return apply(a, b)

        return operation if _VECTOR in (a, b) else None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
