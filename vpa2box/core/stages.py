"""The steps of the objective function, and of the reverse sweep that gives its gradient.

Each is compiled alone and called through its address. So a run compiles only the steps that its
model needs, and the searches do not each compile their own copy of them. `packing/stage_order.py`
chooses them.
"""

from vpa2box.core.composite_indices import predict_composite
from vpa2box.core.forward import (
    expand_plus_group,
    expand_plus_group_back,
    spawning_biomass,
    spawning_biomass_back,
)
from vpa2box.core.index_likelihood import index_log_likelihood, index_log_likelihood_back
from vpa2box.core.indices import predict, predict_back, survive_to_shared_month
from vpa2box.core.lognormal import plain_lognormal_back
from vpa2box.core.machine.jit import is_compiled
from vpa2box.core.machine.pointers import Pointer
from vpa2box.core.overlap import solve_overlap
from vpa2box.core.packing.arrays import (
    BOUND_PENALTY,
    INDEX_TERM,
    RECRUITMENT_TERM,
    TAG_TERM,
    VULNERABILITY_TERM,
)
from vpa2box.core.penalties import (
    add_priors,
    add_priors_back,
    numbers_penalty,
    vulnerability_walk,
    vulnerability_walk_back,
)
from vpa2box.core.recruitment import (
    recruitment_links,
    recruitment_links_back,
    stock_recruit,
    stock_recruit_back,
)
from vpa2box.core.recursion import recursion_back, solve_diffusion
from vpa2box.core.rules.least_squares import least_squares, least_squares_back, yearly_spawning_biomass
from vpa2box.core.selectivity import (
    constant_selectivity,
    constant_selectivity_back,
    yearly_selectivity,
    yearly_selectivity_back,
)
from vpa2box.core.tags import tag_log_likelihood
from vpa2box.core.terminal_year import set_terminal_values


def run_diffusion(pointer: Pointer) -> None:
    model = pointer[0]
    set_terminal_values(
        model.settings[0], model.parameters, model.population.fishing, model.population.numbers
    )
    solve_diffusion(model.settings[0], model.parameters, model.population)


def run_diffusion_back(pointer: Pointer) -> None:
    model = pointer[0]
    recursion_back(model.settings[0], model.parameters, model.population, model.slopes)


def run_overlap(pointer: Pointer) -> None:
    model = pointer[0]
    set_terminal_values(
        model.settings[0], model.parameters, model.population.fishing, model.population.numbers
    )
    solve_overlap(model.settings[0], model.parameters, model.population)


def run_expansion(pointer: Pointer) -> None:
    model = pointer[0]
    expand_plus_group(model.settings[0], model.parameters, model.population)


def run_expansion_back(pointer: Pointer) -> None:
    model = pointer[0]
    for stock in range(model.settings[0].stocks):
        expand_plus_group_back(model.settings[0], model.population, model.slopes, stock)


def run_constant_selectivities(pointer: Pointer) -> None:
    model = pointer[0]
    for number in range(len(model.indices.definitions)):
        if model.indices.definitions[number].constant_selectivity:
            constant_selectivity(model.population, model.indices, number, model.settings[0].plus)


def run_constant_selectivities_back(pointer: Pointer) -> None:
    model = pointer[0]
    for number in range(len(model.indices.definitions)):
        if model.indices.definitions[number].constant_selectivity:
            constant_selectivity_back(
                model.population, model.indices, model.slopes, number, model.settings[0].plus
            )


def run_yearly_selectivities(pointer: Pointer) -> None:
    model = pointer[0]
    for number in range(len(model.indices.definitions)):
        if model.indices.definitions[number].yearly_selectivity:
            yearly_selectivity(model.population, model.indices, number, model.settings[0].plus)


def run_yearly_selectivities_back(pointer: Pointer) -> None:
    model = pointer[0]
    for number in range(len(model.indices.definitions)):
        if model.indices.definitions[number].yearly_selectivity:
            yearly_selectivity_back(
                model.population, model.indices, model.slopes, number, model.settings[0].plus
            )


def run_predictions(pointer: Pointer) -> None:
    model = pointer[0]
    settings, indices = model.settings[0], model.indices
    survive_to_shared_month(settings, model.population)
    for number in range(len(indices.definitions)):
        if indices.definitions[number].count and not indices.definitions[number].composite:
            predict(settings, model.population, indices, number)


def run_predictions_back(pointer: Pointer) -> None:
    """Also the reverse of the plain lognormal likelihoods, which nearly every model has."""
    model = pointer[0]
    settings, indices = model.settings[0], model.indices
    for number in range(len(indices.definitions)):
        if indices.definitions[number].plain_lognormal:
            plain_lognormal_back(settings, model.parameters.values, indices, model.slopes, number)
        if indices.definitions[number].count:
            predict_back(settings, model.population, indices, model.slopes, number)


def run_composite_predictions(pointer: Pointer) -> None:
    model = pointer[0]
    for number in range(len(model.indices.definitions)):
        if model.indices.definitions[number].composite:
            predict_composite(model.settings[0], model.parameters, model.population, model.indices, number)


def run_likelihoods(pointer: Pointer) -> None:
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


def run_other_likelihoods_back(pointer: Pointer) -> None:
    model = pointer[0]
    settings, indices, values = model.settings[0], model.indices, model.parameters.values
    for number in range(len(indices.definitions)):
        index = indices.definitions[number]
        if index.count and not index.plain_lognormal:
            index_log_likelihood_back(
                settings, values, indices, model.slopes, number, model.population.scratch[0]
            )


def run_tags(pointer: Pointer) -> None:
    model = pointer[0]
    model.terms[TAG_TERM] = tag_log_likelihood(
        model.settings[0], model.parameters, model.population, model.tagging
    )


def run_penalties(pointer: Pointer) -> None:
    model = pointer[0]
    settings, parameters, population, terms = (
        model.settings[0],
        model.parameters,
        model.population,
        model.terms,
    )
    terms[RECRUITMENT_TERM] += recruitment_links(settings, population.numbers)
    if settings.vulnerability_years:
        for stock in range(settings.stocks):
            terms[VULNERABILITY_TERM] += vulnerability_walk(settings, population.fishing[stock])
    add_priors(parameters.priors, parameters.values, terms)
    terms[BOUND_PENALTY] += numbers_penalty(settings, population.numbers)


def run_penalties_back(pointer: Pointer) -> None:
    model = pointer[0]
    settings, population, slopes = model.settings[0], model.population, model.slopes
    add_priors_back(model.parameters.priors, model.parameters.values, slopes.by_value)
    for stock in range(settings.stocks):
        vulnerability_walk_back(settings, population.fishing[stock], slopes.by_log_fishing[stock])
    recruitment_links_back(settings, population.numbers, slopes.by_log_numbers)


def run_spawners(pointer: Pointer) -> None:
    model = pointer[0]
    if model.settings[0].with_spawners or model.settings[0].curve:
        spawning_biomass(model.settings[0], model.parameters, model.population)


def run_stock_recruit(pointer: Pointer) -> None:
    model = pointer[0]
    for stock in range(model.settings[0].stocks):
        model.terms[RECRUITMENT_TERM] += stock_recruit(
            model.settings[0], model.parameters, model.population, stock
        )


def run_stock_recruit_back(pointer: Pointer) -> None:
    model = pointer[0]
    settings, parameters, population = model.settings[0], model.parameters, model.population
    by_spawners = population.scratch[2]
    for stock in range(settings.stocks):
        stock_recruit_back(settings, parameters, population, model.slopes, stock, by_spawners)
        month = parameters.stocks[stock].spawning_month
        spawning_biomass_back(settings, month, population, model.slopes, stock, by_spawners)


def run_fit_by_rules(pointer: Pointer) -> None:
    model = pointer[0]
    model.terms[INDEX_TERM] = least_squares(model.settings[0], model.indices)
    add_priors(model.parameters.priors, model.parameters.values, model.terms)
    if model.settings[0].with_spawners:
        yearly_spawning_biomass(model.settings[0], model.population, model.rules)


def run_fit_by_rules_back(pointer: Pointer) -> None:
    model = pointer[0]
    add_priors_back(model.parameters.priors, model.parameters.values, model.slopes.by_value)
    least_squares_back(model.settings[0], model.indices, model.slopes)


def first_compilation() -> bool:
    """Whether the next fit must compile the core, which takes a while."""
    return not is_compiled(run_predictions)
