# mypy: allow-untyped-defs
"""Four channels in one SIMD register, for numba kernels.

numba does not vectorise across a short last axis by itself. These types make a row of an `(n, 4)` array
one value: `load(a, i)`, `+ - * /`, `clamp`, `store(a, i, v)`. Indices are not checked.
"""

import operator

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 4
_FAST = ("contract", "nsz", "nnan")


class Lanes(types.Type):
    def __init__(self, dtype):
        self.dtype = dtype
        super().__init__(name=f"Lanes({dtype})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager, lanes):
        super().__init__(manager, lanes, ir.VectorType(manager.lookup(lanes.dtype).get_value_type(), WIDTH))


def _address(context, builder, signature, arguments):
    array_type, index_type = signature.args[:2]
    data = context.make_array(array_type)(context, builder, arguments[0]).data
    vectors = builder.bitcast(data, context.get_value_type(Lanes(array_type.dtype)).as_pointer())
    return builder.gep(vectors, [context.cast(builder, arguments[1], index_type, types.intp)])


def _widen(context, builder, value, kind, lanes):
    """`value` as lanes: itself, or a number repeated."""
    if isinstance(kind, Lanes):
        return value
    vector = context.get_value_type(lanes)(ir.Undefined)
    first = builder.insert_element(vector, context.cast(builder, value, kind, lanes.dtype), ir.IntType(32)(0))
    return builder.shuffle_vector(first, vector, ir.VectorType(ir.IntType(32), WIDTH)([0] * WIDTH))


@intrinsic
def load(_, array, index):
    def build(context, builder, signature, arguments):
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return Lanes(array.dtype)(array, index), build


@intrinsic
def store(_, array, index, value):
    def build(context, builder, signature, arguments):
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    return types.void(array, index, value), build


@intrinsic
def zero_like(_, array):
    def build(context, builder, signature, arguments):
        return context.get_value_type(signature.return_type)([0.0] * WIDTH)

    return Lanes(array.dtype)(array), build


@intrinsic
def clamp(_, value, bound):
    """Each lane limited to `[-bound, bound]`."""

    def build(context, builder, signature, arguments):
        high = _widen(context, builder, arguments[1], bound, value)
        low = builder.fneg(high)
        capped = builder.select(builder.fcmp_ordered("<", arguments[0], high), arguments[0], high)
        return builder.select(builder.fcmp_ordered(">", capped, low), capped, low)

    return value(value, bound), build


@intrinsic
def root(_, value):
    def build(context, builder, signature, arguments):
        vector = arguments[0].type
        name = f"llvm.sqrt.v{WIDTH}f{value.dtype.bitwidth}"
        return builder.call(get_or_insert_function(builder.module, ir.FunctionType(vector, [vector]), name), arguments)

    return value(value), build


def _define(function, instruction):
    @type_callable(function)
    def infer(_):
        def typer(left, right):
            if isinstance(left, Lanes) and (right == left or isinstance(right, types.Number)):
                return left
            return None

        return typer

    @lower_builtin(function, Lanes, Lanes)
    @lower_builtin(function, Lanes, types.Number)
    def build(context, builder, signature, arguments):
        right = _widen(context, builder, arguments[1], signature.args[1], signature.return_type)
        return getattr(builder, instruction)(arguments[0], right, flags=_FAST)


for _name, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _define(getattr(operator, _name), _instruction)
    _define(getattr(operator, "i" + _name), _instruction)
