"""The steps of the objective function.

Each is compiled alone and called through its address. So a run compiles only the steps that its
model needs, and the searches do not each compile their own copy of them.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from vpa2box.core.forward import expand_plus_group, spawning_biomass
from vpa2box.core.index_likelihood import index_log_likelihood
from vpa2box.core.indices import predict, survive_to_shared_month
from vpa2box.core.machine.jit import c_function, is_compiled
from vpa2box.core.overlap import solve_overlap
from vpa2box.core.packing.arrays import (
    BOUND_PENALTY,
    INDEX_TERM,
    RECRUITMENT_TERM,
    TAG_TERM,
    VULNERABILITY_TERM,
    Model,
)
from vpa2box.core.penalties import add_priors, numbers_penalty, recruitment_penalties, vulnerability_walk
from vpa2box.core.recursion import set_terminal_values, solve_diffusion
from vpa2box.core.tags import tag_log_likelihood

Pointer = Sequence[Model]  # a C pointer: the model is its element 0


def _diffusion(pointer: Pointer) -> None:
    model = pointer[0]
    set_terminal_values(
        model.settings[0], model.parameters, model.population.fishing, model.population.numbers
    )
    solve_diffusion(model.settings[0], model.parameters, model.population)


def _overlap(pointer: Pointer) -> None:
    model = pointer[0]
    set_terminal_values(
        model.settings[0], model.parameters, model.population.fishing, model.population.numbers
    )
    solve_overlap(model.settings[0], model.parameters, model.population)


def _expansion(pointer: Pointer) -> None:
    model = pointer[0]
    expand_plus_group(model.settings[0], model.parameters, model.population)


def _indices(pointer: Pointer) -> None:
    model = pointer[0]
    settings, indices, values = model.settings[0], model.indices, model.parameters.values
    settings.last_term = 0.0
    survive_to_shared_month(settings, model.population)
    for number in range(len(indices.definitions)):
        index = indices.definitions[number]
        if index.count:
            predict(settings, model.parameters, model.population, indices, number)
            index.log_likelihood = index_log_likelihood(
                settings, values, indices, number, model.population.scratch
            )
            model.terms[INDEX_TERM] += index.log_likelihood


def _tags(pointer: Pointer) -> None:
    model = pointer[0]
    model.terms[TAG_TERM] = tag_log_likelihood(
        model.settings[0], model.parameters, model.population, model.tagging
    )


def _penalties(pointer: Pointer) -> None:
    model = pointer[0]
    settings, parameters, population, terms = (
        model.settings[0],
        model.parameters,
        model.population,
        model.terms,
    )
    if settings.with_spawners or settings.curve:
        spawning_biomass(settings, parameters, population)
    terms[RECRUITMENT_TERM] = recruitment_penalties(settings, parameters, population)
    if settings.vulnerability_years:
        for stock in range(settings.stocks):
            terms[VULNERABILITY_TERM] += vulnerability_walk(settings, population.fishing[stock])
    add_priors(parameters.priors, parameters.values, terms)
    terms[BOUND_PENALTY] += numbers_penalty(settings, population.numbers)


def first_compilation() -> bool:
    """Whether the next fit must compile the core, which takes a while."""
    return not is_compiled(_indices)


def with_stages(model: Model) -> Model:
    """The model with the addresses of its steps, which hold in this process only."""
    settings = model.settings[0]
    stages: list[Callable[[Pointer], None]] = [_overlap if settings["overlap"] else _diffusion]
    stages += [_expansion] if settings["expanded"] > settings["plus"] else []
    stages += [_indices, _tags, _penalties] if len(model.tagging.cohorts) else [_indices, _penalties]
    signature = types.void(types.CPointer(numba.typeof(model)))
    return model._replace(stages=np.array([c_function(s, signature).address for s in stages], np.int64))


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
