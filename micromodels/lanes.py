"""Eight households' values in one vector register, for numba kernels.

Households are independent and take the same steps. An array that has a last axis of ``LANES`` beyond the
indices given to ``at`` yields a vector, on which the arithmetic operators, comparisons, ``min``, ``max`` and
``abs`` work lane by lane. An array without that axis yields a plain number, which all lanes share. So one
kernel serves one household and eight, if it chooses by ``where`` and branches only on ``some`` or ``every``.

The vectors are LLVM's own. It makes one AVX-512 instruction of each operation, or several narrower ones on
other CPUs. No lane depends on another, and so no household's result on its neighbours.
"""

import operator
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from micromodels.parameters import Parameters
from micromodels.timeseries import Floats

LANES = 8
Settings = TypeVar("Settings", bound=Parameters)

_DOUBLES, _BITS = ir.VectorType(ir.DoubleType(), LANES), ir.VectorType(ir.IntType(1), LANES)


class _Vector(types.Type):
    def __init__(self, name: str) -> None:
        super().__init__(name=name)


_NUMBERS, _FLAGS = _Vector("Lanes"), _Vector("LaneFlags")
_PLAIN = {_NUMBERS: types.float64, _FLAGS: types.boolean}


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, _DOUBLES if kind == _NUMBERS else _BITS)


def abreast(series: Sequence[Any]) -> Floats:
    """Up to ``LANES`` numbers or series along a new last axis. The last one fills the lanes that are left."""
    return np.stack([*series, *[series[-1]] * (LANES - len(series))], axis=-1, dtype=np.float64)


def side_by_side(settings: Sequence[Settings]) -> Settings:
    """The households' settings as one object, in which each number that differs is an array of lanes."""
    given = {name: [getattr(each, name) for each in settings] for name in type(settings[0]).model_fields}
    return settings[0].model_copy(
        update={name: abreast(each) for name, each in given.items() if len(set(each)) > 1}
    )


def filled(value: Any, like: Floats) -> Floats:
    """A new array in the shape of ``like``, of one value or of one for each lane."""
    array = np.empty(like.shape)
    array[:] = value
    return array


def at(array: Any, index: Any) -> Any:
    """``array[index]``: a vector if that leaves the axis of the lanes. No index may be negative."""
    return array[index]


def put(array: Any, index: Any, value: Any) -> None:
    """``array[index] = value``, likewise."""
    array[index] = value


def fetch(array: Any, index: Any) -> Any:
    """``at`` for a last axis of either ``LANES`` or one, which then fills them all.

    So one compiled kernel serves a batch and a single household, whose long series stay an eighth the size.
    """
    return array[index]


def keep(array: Any, index: Any, value: Any) -> None:
    """``put``, likewise: a last axis of one keeps the first lane."""
    array[index] = value


def spread(value: Any) -> Any:
    """A number in all lanes, to start a variable that goes on to hold vectors."""
    return value


def where(flag: Any, yes: Any, no: Any) -> Any:
    """``yes if flag else no``, lane by lane."""
    return yes if flag else no


def some(flag: Any) -> Any:
    return flag


def every(flag: Any) -> Any:
    return flag


def _define(function: Any, takes: Sequence[_Vector], gives: Any, emit: Callable[..., Any]) -> None:
    """Let ``function`` be ``emit(builder, *values)`` for vectors and, if it is ours, for plain numbers."""
    ours = function.__module__ == __name__

    def result(*given: Any) -> Any:
        if any(isinstance(kind, _Vector) for kind in given):
            return gives
        return _PLAIN.get(gives, gives) if ours else None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        wide = any(isinstance(kind, _Vector) for kind in signature.args)
        given = zip(values, signature.args, takes, strict=True)
        return emit(builder, *(_cast(context, builder, *each, wide) for each in given))

    typers = (lambda x: result(x), lambda x, y: result(x, y), lambda x, y, z: result(x, y, z))
    type_callable(function)(lambda _: typers[len(takes) - 1])
    for kinds in product((_Vector, types.Number, types.Boolean), repeat=len(takes)):
        if ours or _Vector in kinds:
            lower_builtin(function, *kinds)(generate)


def _cast(context: Any, builder: Any, value: Any, kind: Any, to: _Vector, wide: bool) -> Any:
    """A plain value in the type of the lanes of ``to`` and, if ``wide``, in all of them."""
    if isinstance(kind, _Vector):
        return value
    value = context.cast(builder, value, kind, _PLAIN[to])
    if not wide:
        return value
    empty, zeros = ir.VectorType(value.type, LANES)(ir.Undefined), ir.VectorType(ir.IntType(32), LANES)(None)
    return builder.shuffle_vector(builder.insert_element(empty, value, ir.IntType(32)(0)), empty, zeros)


def _instruction(name: str, *leading: str) -> Callable[..., Any]:
    return lambda builder, *values: getattr(builder, name)(*leading, *values)


def _any_set(builder: Any, flags: Any) -> Any:
    if flags.type != _BITS:
        return flags
    return builder.icmp_unsigned("!=", builder.bitcast(flags, ir.IntType(LANES)), ir.IntType(LANES)(0))


def _define_operations() -> None:
    two, flags = (_NUMBERS, _NUMBERS), (_FLAGS, _FLAGS)
    for name, instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
        for function in (getattr(operator, name), getattr(operator, f"i{name}")):
            _define(function, two, _NUMBERS, _instruction(instruction))
    for name, sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
        _define(getattr(operator, name), two, _FLAGS, _instruction("fcmp_ordered", sign))
    _define(operator.ne, two, _FLAGS, _instruction("fcmp_unordered", "!="))
    _define(operator.and_, flags, _FLAGS, _instruction("and_"))
    _define(operator.or_, flags, _FLAGS, _instruction("or_"))
    _define(operator.invert, flags[:1], _FLAGS, _instruction("not_"))
    _define(operator.neg, two[:1], _NUMBERS, _instruction("fneg"))
    _define(min, two, _NUMBERS, lambda b, x, y: b.select(b.fcmp_ordered("<", y, x), y, x))
    _define(max, two, _NUMBERS, lambda b, x, y: b.select(b.fcmp_ordered(">", y, x), y, x))
    _define(abs, two[:1], _NUMBERS, lambda b, x: b.select(b.fcmp_ordered("<", x, b.fneg(x)), b.fneg(x), x))
    _define(where, (_FLAGS, *two), _NUMBERS, _instruction("select"))
    _define(some, flags[:1], types.boolean, _any_set)
    _define(every, flags[:1], types.boolean, lambda b, x: b.not_(_any_set(b, b.not_(x))))


def _has_lanes(array: Any, index: Any) -> bool:
    indices = len(index) if isinstance(index, types.BaseTuple) else 1
    if array.ndim > indices and (array.ndim, array.layout, array.dtype) != (indices + 1, "C", types.float64):
        raise TypeError("Lanes are the last axis of a contiguous array of floats.")
    return array.ndim > indices


def _address(context: Any, builder: Any, kinds: Sequence[Any], values: Sequence[Any]) -> Any:
    """Of ``array[index]``, which are the first two of the arguments."""
    several = isinstance(kinds[1], types.BaseTuple)
    parts = (
        zip(cgutils.unpack_tuple(builder, values[1]), kinds[1], strict=True)
        if several
        else [(values[1], kinds[1])]
    )
    index = [context.cast(builder, part, kind, types.intp) for part, kind in parts]
    index += [context.get_constant(types.intp, 0)] * (kinds[0].ndim - len(index))
    array = context.make_array(kinds[0])(context, builder, values[0])
    first = cgutils.get_item_pointer(context, builder, kinds[0], array, index)
    return builder.bitcast(first, _DOUBLES.as_pointer()) if _has_lanes(*kinds[:2]) else first


@lower_builtin(at, types.Array, types.Any)
def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, signature.args, values), align=8)


@lower_builtin(put, types.Array, types.Any, types.Any)
def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    value = _cast(context, builder, values[2], signature.args[2], _NUMBERS, _has_lanes(*signature.args[:2]))
    builder.store(value, _address(context, builder, signature.args, values), align=8)
    return context.get_dummy_value()


def _is_narrow(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    width = builder.extract_value(context.make_array(kind)(context, builder, array).shape, kind.ndim - 1)
    return builder.icmp_signed("==", width, width.type(1))


@lower_builtin(fetch, types.Array, types.Any)
def _fetch(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address, result = (
        _address(context, builder, signature.args, values),
        cgutils.alloca_once(builder, _DOUBLES),
    )
    with builder.if_else(_is_narrow(context, builder, signature.args[0], values[0])) as (narrow, wide):
        with narrow:
            value = builder.load(builder.bitcast(address, ir.DoubleType().as_pointer()))
            builder.store(_cast(context, builder, value, types.float64, _NUMBERS, True), result)
        with wide:
            builder.store(builder.load(address, align=8), result)
    return builder.load(result)


@lower_builtin(keep, types.Array, types.Any, types.Any)
def _keep(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address = _address(context, builder, signature.args, values)
    value = _cast(context, builder, values[2], signature.args[2], _NUMBERS, True)
    with builder.if_else(_is_narrow(context, builder, signature.args[0], values[0])) as (narrow, wide):
        with narrow:
            first = builder.extract_element(value, ir.IntType(32)(0))
            builder.store(first, builder.bitcast(address, ir.DoubleType().as_pointer()))
        with wide:
            builder.store(value, address, align=8)
    return context.get_dummy_value()


@lower_builtin(spread, types.Number)
def _spread(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return _cast(context, builder, values[0], signature.args[0], _NUMBERS, True)


type_callable(fetch)(lambda _: lambda array, index: _NUMBERS if _has_lanes(array, index) else None)
type_callable(keep)(lambda _: lambda array, index, value: types.none if _has_lanes(array, index) else None)
type_callable(spread)(lambda _: lambda value: _NUMBERS)
type_callable(at)(lambda _: lambda array, index: _NUMBERS if _has_lanes(array, index) else array.dtype)
type_callable(put)(lambda _: lambda array, index, value: types.none)
_define_operations()
