"""The steps of the objective function, and of the reverse sweep that gives its gradient.

Each is compiled alone and called through its address. So a run compiles only the steps that its
model needs, and the searches do not each compile their own copy of them.
"""

from vpa2box.core.forward import (
    expand_plus_group,
    expand_plus_group_back,
    spawning_biomass,
    spawning_biomass_back,
)
from vpa2box.core.index_likelihood import index_log_likelihood, index_log_likelihood_back
from vpa2box.core.indices import predict, predict_back, survive_to_shared_month
from vpa2box.core.likelihood import WITH_SLOPES
from vpa2box.core.lognormal import plain_lognormal_back
from vpa2box.core.machine.jit import is_compiled
from vpa2box.core.machine.pointers import Pointer, Stage, addresses
from vpa2box.core.overlap import solve_overlap
from vpa2box.core.packing.arrays import (
    BOUND_PENALTY,
    INDEX_TERM,
    RECRUITMENT_TERM,
    TAG_TERM,
    VULNERABILITY_TERM,
    Model,
)
from vpa2box.core.penalties import (
    add_priors,
    add_priors_back,
    numbers_penalty,
    vulnerability_walk,
    vulnerability_walk_back,
)
from vpa2box.core.recruitment import recruitment_links_back, recruitment_penalties, stock_recruit_back
from vpa2box.core.recursion import recursion_back, solve_diffusion
from vpa2box.core.rules.least_squares import least_squares, least_squares_back, yearly_spawning_biomass
from vpa2box.core.rules.recursion import solve_by_rules, solve_by_rules_back
from vpa2box.core.tags import tag_log_likelihood
from vpa2box.core.terminal_year import set_terminal_values
from vpa2box.model.options import Units


def _diffusion(pointer: Pointer) -> None:
    model = pointer[0]
    set_terminal_values(
        model.settings[0], model.parameters, model.population.fishing, model.population.numbers
    )
    solve_diffusion(model.settings[0], model.parameters, model.population)


def _diffusion_back(pointer: Pointer) -> None:
    model = pointer[0]
    recursion_back(model.settings[0], model.parameters, model.population, model.slopes)


def _overlap(pointer: Pointer) -> None:
    model = pointer[0]
    set_terminal_values(
        model.settings[0], model.parameters, model.population.fishing, model.population.numbers
    )
    solve_overlap(model.settings[0], model.parameters, model.population)


def _expansion(pointer: Pointer) -> None:
    model = pointer[0]
    expand_plus_group(model.settings[0], model.parameters, model.population)


def _expansion_back(pointer: Pointer) -> None:
    model = pointer[0]
    for stock in range(model.settings[0].stocks):
        expand_plus_group_back(model.settings[0], model.population, model.slopes, stock)


def _predictions(pointer: Pointer) -> None:
    model = pointer[0]
    settings, indices = model.settings[0], model.indices
    survive_to_shared_month(settings, model.population)
    for number in range(len(indices.definitions)):
        if indices.definitions[number].count:
            predict(settings, model.parameters, model.population, indices, number)


def _likelihoods(pointer: Pointer) -> None:
    model = pointer[0]
    settings, indices, values = model.settings[0], model.indices, model.parameters.values
    settings.last_term = 0.0
    for number in range(len(indices.definitions)):
        index = indices.definitions[number]
        if index.count:
            index.log_likelihood = index_log_likelihood(
                settings, values, indices, number, model.population.scratch
            )
            model.terms[INDEX_TERM] += index.log_likelihood


def _fit_by_rules(pointer: Pointer) -> None:
    model = pointer[0]
    model.terms[INDEX_TERM] = least_squares(model.settings[0], model.indices)
    add_priors(model.parameters.priors, model.parameters.values, model.terms)
    if model.settings[0].with_spawners:
        yearly_spawning_biomass(model.settings[0], model.population, model.rules)


def _fit_by_rules_back(pointer: Pointer) -> None:
    model = pointer[0]
    add_priors_back(model.parameters.priors, model.parameters.values, model.slopes.by_value)
    least_squares_back(model.settings[0], model.indices, model.slopes)


def _other_likelihoods_back(pointer: Pointer) -> None:
    model = pointer[0]
    settings, indices, values = model.settings[0], model.indices, model.parameters.values
    for number in range(len(indices.definitions)):
        index = indices.definitions[number]
        if index.count and not index.plain_lognormal:
            index_log_likelihood_back(
                settings, values, indices, model.slopes, number, model.population.scratch[0]
            )


def _indices_back(pointer: Pointer) -> None:
    model = pointer[0]
    settings, indices = model.settings[0], model.indices
    for number in range(len(indices.definitions)):
        index = indices.definitions[number]
        if index.count:
            if index.plain_lognormal:
                plain_lognormal_back(settings, model.parameters.values, indices, model.slopes, number)
            predict_back(settings, model.population, indices, model.slopes, number)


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


def _penalties_back(pointer: Pointer) -> None:
    model = pointer[0]
    settings, population, slopes = model.settings[0], model.population, model.slopes
    add_priors_back(model.parameters.priors, model.parameters.values, slopes.by_value)
    for stock in range(settings.stocks):
        vulnerability_walk_back(settings, population.fishing[stock], slopes.by_log_fishing[stock])
    recruitment_links_back(settings, population.numbers, slopes.by_log_numbers)


def _stock_recruit_back(pointer: Pointer) -> None:
    model = pointer[0]
    settings, parameters, population = model.settings[0], model.parameters, model.population
    by_spawners = population.scratch[2]
    for stock in range(settings.stocks):
        stock_recruit_back(settings, parameters, population, model.slopes, stock, by_spawners)
        month = parameters.stocks[stock].spawning_month
        spawning_biomass_back(settings, month, population, model.slopes, stock, by_spawners)


def first_compilation() -> bool:
    """Whether the next fit must compile the core, which takes a while."""
    return not is_compiled(_predictions)


def _stages(model: Model) -> list[Stage]:
    settings = model.settings[0]
    stages: list[Stage] = [_overlap if settings["overlap"] else _diffusion]
    stages += [_expansion] if settings["expanded"] > settings["plus"] else []
    return [*stages, _predictions, _likelihoods, *([_tags] if len(model.tagging.cohorts) else []), _penalties]


def _can_be_reversed(model: Model) -> bool:
    """The objective must be a function of the estimates alone, and each of its steps have a reverse."""
    settings, definitions = model.settings[0], model.indices.definitions
    used, parameters = definitions[definitions["count"] > 0], model.parameters
    lagged = any(
        references[age] in order[step:]
        for order, references in zip(
            parameters.terminal_order.tolist(), parameters.reference_ages, strict=True
        )
        for step, age in enumerate(order)
    )
    return bool(
        settings["exact"]
        and not (settings["mixed"] or len(model.tagging.cohorts) or lagged)
        and not (settings["curve"] and settings["curve_last"] >= settings["years"])
        and all(kind in WITH_SLOPES for kind in used["distribution"].tolist())
        and (used["units"] <= Units.BIOMASS).all()
        and not used["both_areas"].any()
    )


def _stages_back(model: Model) -> list[Stage]:
    settings, definitions = model.settings[0], model.indices.definitions
    needed = {
        _penalties_back: True,
        _stock_recruit_back: settings["curve"],
        _other_likelihoods_back: not definitions["plain_lognormal"][definitions["count"] > 0].all(),
        _indices_back: True,
        _expansion_back: settings["expanded"] > settings["plus"],
        _diffusion_back: True,
    }
    return [stage for stage, wanted in needed.items() if wanted] if _can_be_reversed(model) else []


def with_stages(model: Model) -> Model:
    """The model with the addresses of its steps."""
    if model.settings[0]["adapt"]:
        stages: list[Stage] = [solve_by_rules, _predictions, _fit_by_rules]
        stages_back: list[Stage] = [_fit_by_rules_back, _indices_back, solve_by_rules_back]
    else:
        stages, stages_back = _stages(model), _stages_back(model)
    return model._replace(stages=addresses(stages, model), stages_back=addresses(stages_back, model))
