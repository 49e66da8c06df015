# mypy: allow-untyped-defs
"""SIMD registers as values, for numba kernels, which would not vectorise these loops by themselves.

`load(a, i)` is row `i` of an `(n, 4)` array: the channels of one cell. `fetch(a, i)` is row `i` of an `(n, 16)`
array: a run of texels. Both know `+ - * /` and `clamp`, and `store` puts them back. Indices are not checked.
"""

import operator

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 4
RUN = 16
SIDE = 8
_FAST = ("contract", "nsz", "nnan")


class Lanes(types.Type):
    def __init__(self, dtype, width=WIDTH):
        self.dtype = dtype
        self.width = width
        super().__init__(name=f"Lanes({dtype}, {width})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager, lanes):
        super().__init__(manager, lanes, ir.VectorType(manager.lookup(lanes.dtype).get_value_type(), lanes.width))


def _address(context, builder, signature, arguments, lanes):
    array_type, index_type = signature.args[:2]
    data = context.make_array(array_type)(context, builder, arguments[0]).data
    vectors = builder.bitcast(data, context.get_value_type(lanes).as_pointer())
    return builder.gep(vectors, [context.cast(builder, arguments[1], index_type, types.intp)])


def _numbers(lanes):
    return ir.VectorType(ir.IntType(32), len(lanes))(list(lanes))


def _widen(context, builder, value, kind, lanes):
    """`value` as lanes: itself, or a number repeated."""
    if isinstance(kind, Lanes):
        return value
    vector = context.get_value_type(lanes)(ir.Undefined)
    first = builder.insert_element(vector, context.cast(builder, value, kind, lanes.dtype), ir.IntType(32)(0))
    return builder.shuffle_vector(first, vector, _numbers([0] * lanes.width))


def _build_load(context, builder, signature, arguments):
    return builder.load(_address(context, builder, signature, arguments, signature.return_type), align=4)


@intrinsic
def load(_, array, index):
    return Lanes(array.dtype)(array, index), _build_load


@intrinsic
def fetch(_, array, index):
    return Lanes(array.dtype, RUN)(array, index), _build_load


def _element(context, builder, signature, arguments, lanes):
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    place = builder.gep(data, [context.cast(builder, arguments[1], signature.args[1], types.intp)])
    return builder.bitcast(place, context.get_value_type(lanes).as_pointer())


def _loading(width):
    def loaded(_, array, offset):
        def build(context, builder, signature, arguments):
            return builder.load(_element(context, builder, signature, arguments, signature.return_type), align=4)

        return Lanes(array.dtype, width)(array, offset), build

    return intrinsic(loaded)


# The side of a block, or a run, that starts at any element of an array.
side_at = _loading(SIDE)
run_at = _loading(RUN)


@intrinsic
def for_each_lane(_, array, offset):
    """A run of four numbers from any element on, each repeated for the channels of its cell."""

    def build(context, builder, signature, arguments):
        few = builder.load(_element(context, builder, signature, arguments, Lanes(array.dtype, RUN // WIDTH)), align=4)
        return builder.shuffle_vector(few, few, _numbers([lane // WIDTH for lane in range(RUN)]))

    return Lanes(array.dtype, RUN)(array, offset), build


def _storing(locate):
    def stored(_, array, place, value):
        def build(context, builder, signature, arguments):
            builder.store(arguments[2], locate(context, builder, signature, arguments, value), align=4)
            return context.get_dummy_value()

        return types.void(array, place, value), build

    return intrinsic(stored)


# To a row, as `load` and `fetch` count them, or to any element.
store, store_at = _storing(_address), _storing(_element)


@intrinsic
def transposed(_, block):
    """The transpose of a block, which is a tuple of eight sides."""

    def build(context, builder, signature, arguments):
        rows = [builder.extract_value(arguments[0], k) for k in range(SIDE)]
        for bit in (1, 2, 4):  # swap ever larger off-diagonal squares
            low = _numbers([SIDE + lane - bit if lane & bit else lane for lane in range(SIDE)])
            high = _numbers([SIDE + lane if lane & bit else lane + bit for lane in range(SIDE)])
            rows = [
                builder.shuffle_vector(rows[k & ~bit], rows[k | bit], high if k & bit else low) for k in range(SIDE)
            ]
        return context.make_tuple(builder, block, rows)

    return block(block), build


@intrinsic
def exceeds(_, first, second):
    """1 in the lanes where `first` is greater, else 0."""

    def build(context, builder, signature, arguments):
        one, zero = (arguments[0].type([number] * first.width) for number in (1.0, 0.0))
        return builder.select(builder.fcmp_ordered(">", *arguments), one, zero)

    return first(first, second), build


@intrinsic
def repeated(_, array, number):
    """A run of `number`, in the precision of `array`."""

    def build(context, builder, signature, arguments):
        return _widen(context, builder, arguments[1], number, signature.return_type)

    return Lanes(array.dtype, RUN)(array, number), build


def _shifting(offset):
    def shifted(_, first, second):
        def build(context, builder, signature, arguments):
            return builder.shuffle_vector(*arguments, _numbers(range(offset, offset + RUN)))

        return first(first, second), build

    return intrinsic(shifted)


# Given two runs side by side, these return the left neighbours of the second, and the right neighbours of the first.
left_of, right_of = _shifting(RUN - 1), _shifting(1)


def _choosing(comparison):
    def chosen(_, first, second):
        def build(context, builder, signature, arguments):
            other = _widen(context, builder, arguments[1], second, first)
            return builder.select(builder.fcmp_ordered(comparison, arguments[0], other), arguments[0], other)

        return first(first, second), build

    return intrinsic(chosen)


lesser, greater = _choosing("<"), _choosing(">")


@intrinsic
def total(_, value):
    """The sum of the lanes."""

    def build(context, builder, signature, arguments):
        parts = [builder.extract_element(arguments[0], ir.IntType(32)(lane)) for lane in range(value.width)]
        while len(parts) > 1:
            parts = [builder.fadd(*pair) for pair in zip(parts[::2], parts[1::2], strict=True)]
        return parts[0]

    return value.dtype(value), build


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
        name = f"llvm.sqrt.v{value.width}f{value.dtype.bitwidth}"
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
