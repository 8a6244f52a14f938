"""Which steps of the objective a model needs, and in what order."""

from typing import NamedTuple

import numpy as np

from vpa2box.core import stages
from vpa2box.core.likelihood import WITH_SLOPES
from vpa2box.core.machine.pointers import Stage, addresses
from vpa2box.core.packing.arrays import Model
from vpa2box.core.rules.recursion import solve_by_rules, solve_by_rules_back


class _Step(NamedTuple):
    """`back` holds what reverses it, or is None if nothing here can."""

    needed: bool | np.bool_
    forward: Stage
    back: tuple[Stage, ...] | None = None


def _has_lagged_ratio(model: Model) -> bool:
    """Whether a terminal F refers to one that is filled in later, and so to the previous evaluation."""
    orders, references = model.parameters.terminal_order.tolist(), model.parameters.reference_ages
    return any(
        own[age] in order[step:]
        for order, own in zip(orders, references, strict=True)
        for step, age in enumerate(order)
    )


def _steps(model: Model) -> list[_Step]:
    settings, definitions = model.settings[0], model.indices.definitions
    predictions = _Step(True, stages.run_predictions, (stages.run_predictions_back,))
    if settings["adapt"]:
        fit = _Step(True, stages.run_fit_by_rules, (stages.run_fit_by_rules_back,))
        return [_Step(True, solve_by_rules, (solve_by_rules_back,)), predictions, fit]

    used = definitions[definitions["count"] > 0]
    reversible = settings["exact"] and not settings["mixed"] and not _has_lagged_ratio(model)
    others = () if used["plain_lognormal"].all() else (stages.run_other_likelihoods_back,)
    with_slopes = set(used["distribution"].tolist()) <= set(WITH_SLOPES)
    curve_back = (stages.run_stock_recruit_back,) if settings["curve_last"] < settings["years"] else None
    return [
        _Step(settings["overlap"], stages.run_overlap),
        _Step(
            not settings["overlap"],
            stages.run_diffusion,
            (stages.run_diffusion_back,) if reversible else None,
        ),
        _Step(settings["expanded"] > settings["plus"], stages.run_expansion, (stages.run_expansion_back,)),
        _Step(
            used["constant_selectivity"].any(),
            stages.run_constant_selectivities,
            (stages.run_constant_selectivities_back,),
        ),
        _Step(
            used["yearly_selectivity"].any(),
            stages.run_yearly_selectivities,
            (stages.run_yearly_selectivities_back,),
        ),
        predictions,
        _Step(used["composite"].any(), stages.run_composite_predictions),
        _Step(True, stages.run_likelihoods, others if with_slopes else None),
        _Step(len(model.tagging.cohorts) > 0, stages.run_tags),
        _Step(True, stages.run_spawners, ()),
        _Step(settings["curve"], stages.run_stock_recruit, curve_back),
        _Step(True, stages.run_penalties, (stages.run_penalties_back,)),
    ]


def with_stages(model: Model) -> Model:
    """The model with the addresses of its steps, and of its reverse sweep if every step has a reverse."""
    steps = [step for step in _steps(model) if step.needed]
    back = [stage for step in reversed(steps) for stage in step.back or ()]
    return model._replace(
        stages=addresses([step.forward for step in steps], model),
        stages_back=addresses(back if all(step.back is not None for step in steps) else [], model),
    )
