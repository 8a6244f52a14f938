"""Calling compiled steps through their addresses."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from vpa2box.core.machine.jit import c_function
from vpa2box.core.packing.arrays import Integers, Model

Pointer = Sequence[Model]  # a C pointer: the model is its element 0
Stage = Callable[[Pointer], None]


def _layout(value: Any) -> Any:
    """What decides the type of a model, which numba takes milliseconds to find. Arrays are in C order."""
    if isinstance(value, tuple):
        return type(value), tuple(map(_layout, value))
    assert value.flags.c_contiguous
    return value.dtype, value.ndim


@cache
def _type_of(layout: Any) -> Any:
    kind, content = layout
    if isinstance(kind, np.dtype):
        return types.Array(numba.from_dtype(kind), content, "C")
    return types.BaseTuple.from_types([_type_of(part) for part in content], kind)


@cache
def _address(stage: Stage, layout: Any) -> int:
    return c_function(stage, types.void(types.CPointer(_type_of(layout)))).address


def addresses(stages: Sequence[Callable[[Any], None]], argument: tuple[Any, ...]) -> Integers:
    """Of steps that take a pointer to such a tuple of arrays. They hold in this process only."""
    layout = _layout(argument)
    return np.array([_address(stage, layout) for stage in stages], np.int64)


@intrinsic
def pointer_to(typing: Any, model_type: Any) -> Any:
    """Valid until the calling kernel returns. Passing the model itself would copy hundreds of words."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = cgutils.alloca_once(builder, context.get_data_type(model_type))
        context.pack_value(builder, model_type, arguments[0], pointer)
        return pointer

    return types.CPointer(model_type)(model_type), generate


@intrinsic
def run_stage(typing: Any, address_type: Any, pointer_type: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address, pointer = arguments
        stage_type = ir.FunctionType(context.get_value_type(types.void), [pointer.type])
        builder.call(builder.inttoptr(address, stage_type.as_pointer()), [pointer])
        return context.get_dummy_value()

    return types.void(address_type, pointer_type), generate
