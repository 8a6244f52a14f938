"""Writing the data file."""

from collections.abc import Iterator
from dataclasses import replace

from vpa2box.formats.data import UNDEFINED_INDEX
from vpa2box.formats.input_text import aligned, comments, line
from vpa2box.model.assessment import Assessment
from vpa2box.model.data import Index, Stock

_DEFINITIONS = (
    "Index definitions: number, distribution, units, selectivity, month, first age, last age, title",
    "  distribution  0 not used, 1 lognormal, 2 normal, 3 multinomial, 4 Poisson, 5 chi-square,",
    "                6 Laplace, 7 gamma, 12 standard normal",
    "  units         1 numbers, 2 biomass, 3 relative F, 4 relative Z, 5 F, 6 Z, 7 and 8 stock",
    "                composition in numbers and biomass, 9 mean length, 10 mean weight; - both areas",
    "  selectivity   1 given, 2 catch fractions, 3 partial catches, 4 partial catches, constant",
    "  month         months elapsed, or -1 for the average over the year",
)


def write_data(assessment: Assessment) -> list[str]:
    a = assessment
    lines = [
        *comments("VPA-2BOX 4.01 data file. A line of -1 ends each block."),
        line(a.first_year, a.last_year, label="first and last year"),
        line(
            a.first_age,
            a.last_age,
            a.plus_group,
            a.expanded_age,
            label="first, last, plus-group, expanded age",
        ),
    ]
    for area, stock in enumerate(a.stocks, 1):
        lines += comments("", f"Zone {area}")
        lines += [
            line(len(stock.indices), label="number of indices"),
            line(stock.spawning_month, label="months elapsed at spawning"),
            line(*stock.fecundity, label=f"fecundity at ages {a.first_age} to {a.expanded_age}"),
            line(
                stock.title,
                stock.catch_distribution,
                stock.catch_sigma,
                label="title; distribution and CV of the catch in a bootstrap",
            ),
        ]
        for heading, rows in _blocks(stock, f"ages {a.first_age} to {a.last_age}"):
            lines += [*comments("", *heading), *rows, "-1"]
    return lines


def _blocks(stock: Stock, ages: str) -> Iterator[tuple[tuple[str, ...], list[str]]]:
    indices = list(enumerate(stock.indices, 1))
    yield (f"Catch in numbers: year, {ages}",), aligned((year, *values) for year, values in stock.catch)
    yield _DEFINITIONS, [_definition(n, index) for n, index in indices if _is_defined(index)]
    yield (
        ("Index values: index, year, value, CV (or, if negative, standard error)",),
        aligned((n, *observation) for n, index in indices for observation in index.observations),
    )
    yield (
        (f"Selectivities or partial catches: index, year, {ages}",),
        aligned((n, year, *values) for n, index in indices for year, values in index.selectivity_rows),
    )
    yield (
        (f"Weights for indices in biomass: index, year, {ages}",),
        aligned((n, year, *values) for n, index in indices for year, values in index.weights),
    )
    yield (
        (f"Weights of spawners: year, {ages}",),
        aligned((year, *values) for year, values in stock.spawner_weights),
    )


def _is_defined(index: Index) -> bool:
    return replace(index, observations=(), selectivity_rows=(), weights=()) != UNDEFINED_INDEX


def _definition(number: int, index: Index) -> str:
    units = -index.units if index.both_areas else index.units
    timing = (index.month, index.first_age, index.last_age)
    return line(number, index.distribution, units, index.selectivity, *timing, index.title)
