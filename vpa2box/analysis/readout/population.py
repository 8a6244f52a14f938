"""Reading the population out of an evaluated model. Results run over stocks, years, then ages."""

import numpy as np

from vpa2box.core.forward import survivors
from vpa2box.core.packing.arrays import Array, Model
from vpa2box.core.packing.assessment import by_age
from vpa2box.core.packing.parameters import years_without_catchability
from vpa2box.model.bootstrap import Quantities
from vpa2box.model.defects import Defect
from vpa2box.model.options import Units


def rate_ages(model: Model) -> np.ndarray:
    """For each expanded age, the age of the VPA whose rates it has."""
    settings = model.settings[0]
    return np.minimum(np.arange(settings["expanded"] + 1), settings["plus"])


def project_last_year(model: Model, oldest: int | None = None) -> None:
    """Store the survivors of the last year, pooled at the `oldest` age. Fixed terminal numbers are
    overwritten by this, as in the original."""
    settings, population = model.settings[0], model.population
    if settings["adapt"]:  # its recursion has stored them, but may have copied a true age to the plus group
        estimates = model.rules.ages["estimate"]
        if estimates[-1] < 0 or estimates[-1] not in estimates[:-1]:
            return
    last, ages = settings["years"] - 1, rate_ages(model)[: None if oldest is None else oldest + 1]
    numbers, leave = population.numbers[:, : len(ages), last], by_age(model, "mixing")[:, ages]
    with np.errstate(all="ignore"):
        survival = np.exp(-population.fishing[:, ages, last] - by_age(model, "natural_mortality")[:, ages])
        left = survivors(
            settings["overlap"], numbers, numbers[::-1], leave, leave[::-1], survival, survival[::-1]
        )
        left[:, -2] += left[:, -1]
    population.numbers[: settings["stocks"], 1 : len(ages), last + 1] = left[: settings["stocks"], :-1]


def by_year(model: Model, planes: Array, extra_years: int = 0) -> Array:
    settings = model.settings[0]
    return planes[: settings["stocks"], :, : settings["years"] + extra_years].transpose(0, 2, 1).copy()


def _block(model: Model, name: str, length: int) -> Array:
    starts = model.parameters.stocks[name][: model.settings[0]["stocks"]]
    return model.parameters.values[starts[:, None] + np.arange(length)]


def catchabilities(model: Model) -> Array:
    """Index x year, for years without data too."""
    settings, indices = model.settings[0], model.indices
    definitions, years = indices.definitions, np.arange(indices.predicted.shape[1])
    if settings["catchability_in_search"]:
        values = model.parameters.values[definitions["catchability"][:, None] + years]
        if not settings["corrections"] & Defect.NEGATIVE_CATCHABILITY.value:
            values[years_without_catchability(indices)] = -1.0
    else:
        first = indices.catchability[np.arange(len(definitions)), definitions["first"]]
        values = np.repeat(np.where(definitions["count"] > 0, first, 0.0)[:, None], len(years), axis=1)
    values[(definitions["units"] >= Units.PROPORTION_NUMBERS) & (definitions["distribution"] > 0)] = 1.0
    return values


def quantities(model: Model, estimates: Array) -> Quantities:
    """Call `project_last_year` first."""
    settings, population, ages = model.settings[0], model.population, rate_ages(model)
    stocks, years, plus = settings["stocks"], settings["years"], settings["plus"]
    numbers = by_year(model, population.numbers, extra_years=1)
    numbers[:, -1, 0] = 0.0
    ratios = np.zeros((stocks, plus + 1))
    ratios[:, :plus] = np.where(
        model.parameters.reference_ages[:stocks, :plus] >= 0, _block(model, "terminal", plus), 0
    )
    f_ratio = _block(model, "f_ratio", years)
    if settings["adapt"]:  # a plus group that is carried forward has a ratio of its own
        f_ratio = population.fishing[:1, plus, :years] / population.fishing[:1, plus - 1, :years]
    return Quantities(
        numbers=numbers,
        fishing_mortality=by_year(model, population.fishing[:, ages]),
        catch=by_year(model, population.catch),
        natural_mortality=by_age(model, "natural_mortality")[:stocks, ages],
        mixing=by_age(model, "mixing")[:stocks, ages],
        terminal_ratios=ratios[:, ages],
        f_ratio=f_ratio,
        stock_recruit=_block(model, "stock_recruit", 5),
        recruitment_residuals=population.recruitment_residuals[:stocks, :years].copy(),
        index_values=model.indices.observed.copy(),
        catchability=catchabilities(model),
        variance_scales=model.parameters.values[model.indices.definitions["scale"]],
        estimates=estimates.copy(),
        spawning_biomass=population.spawning_biomass[:stocks, :years].copy(),
    )


def numbers_by_area(state: Quantities) -> Array:
    """Where the fish of two overlapping stocks are."""
    leaving = state.numbers * state.mixing[:, None, :]
    return state.numbers - leaving + leaving[::-1]


def numbers_by_origin(state: Quantities, plus: int) -> Array:
    """Under diffusion, the fish recruited in each area, wherever they are. Those already past the
    first age in the first year have no known origin and are not counted."""
    years = state.fishing_mortality.shape[1]
    leave = state.mixing[:, : plus + 1]
    survival = np.exp(-state.fishing_mortality - state.natural_mortality[:, None, :])[:, :, : plus + 1]
    totals = np.zeros_like(state.numbers)
    for origin in range(2):
        fish = np.zeros((2, plus + 1))  # area x age
        for year in range(years):
            fish[origin, 0] = state.numbers[origin, year, 0]
            totals[origin, year, : plus + 1] = fish.sum(axis=0)
            left = (fish * (1 - leave) + (fish * leave)[::-1]) * survival[:, year]
            fish = np.pad(left[:, :-1], ((0, 0), (1, 0)))
            fish[:, -1] += left[:, -1]
        totals[origin, years, : plus + 1] = fish.sum(axis=0)
    return totals
