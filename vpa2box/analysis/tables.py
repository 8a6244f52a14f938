"""Results as tidy tables: a row for each observation, a column for each variable, nothing rounded."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from vpa2box.model.adapt import yearly_mortality
from vpa2box.model.bootstrap import BootstrapSummary, Replicates
from vpa2box.model.fit import TRENDS, Array, Fit, IndexFit
from vpa2box.model.options import Distribution
from vpa2box.text.csv_text import Cell, TidyTable, code_name

Rows = Iterator[tuple[Cell, ...]]


def _at(values: Array, *position: int) -> float | None:
    """None past the end: the numbers have more years and ages than F and the catch."""
    inside = all(n < size for n, size in zip(position, values.shape, strict=True))
    return float(values[position]) if inside else None


def _objective(fit: Fit) -> Rows:
    objective = fit.objective
    for name, value in vars(objective).items():
        if name == "priors":
            yield from ((f"prior_{block.name.lower()}", float(part)) for block, part in value.items())
        else:
            yield name, float(value)
    yield from ((name, float(getattr(objective, name))) for name in ("aic", "aicc", "bic"))


def _parameters(fit: Fit) -> Rows:
    variances, on_bound = iter(fit.variances.tolist()), set(fit.on_bound)
    for n, (slot, spec) in enumerate(zip(fit.assessment.slots, fit.assessment.parameters, strict=True)):
        variance = next(variances) if spec.estimated else 0
        meaning = (slot.block.name.lower(), slot.stock or None, slot.index or None, slot.year, slot.age)
        given = (spec.method.name.lower(), spec.link or None, spec.lower, spec.start, spec.upper, spec.sigma)
        found = (float(fit.values[n]), math.sqrt(variance) if variance > 0 else None, n in on_bound)
        yield n + 1, *meaning, slot.number or None, *given, *found


def _stocks(fit: Fit) -> Rows:
    for s, stock in enumerate(fit.stocks, 1):
        yield s, stock.title, float(stock.tag_log_likelihood), float(stock.tag_deviance), stock.catch_unit


def _by_year(fit: Fit) -> Rows:
    has_curve = fit.assessment.control.stock_recruit_penalty is not None
    for s, stock in enumerate(fit.stocks):
        series = (stock.spawning_biomass, stock.recruitment, stock.apical_f, stock.f_ratio)
        limits = [side for interval in fit.intervals[s] for side in interval] if fit.intervals else []
        landed, method = stock.catch_biomass, fit.interval_method.lower() or None
        for y, year in enumerate(fit.assessment.years):
            curve = float(stock.expected_recruitment[y]) if has_curve else None
            bounds: list[Cell] = [float(side[y]) for side in limits] if limits else [None] * 6
            yield (
                s + 1,
                year,
                *(float(values[y]) for values in series),
                curve,
                *bounds,
                method,
                float(landed[y]),
            )


def _by_age(fit: Fit) -> Rows:
    assessment = fit.assessment
    for s, stock in enumerate(fit.stocks, 1):
        arrays = (stock.fishing_mortality, stock.numbers_by_area, stock.numbers_by_stock, stock.catch)
        natural = yearly_mortality(assessment, stock.natural_mortality)
        for y in range(len(assessment.years) + 1):
            for a, age in enumerate(assessment.expanded_ages):
                by_year = (_at(values, y, a) for values in (*arrays, stock.spawner_weights))
                rates = (_at(values, a) for values in (natural[min(y, len(natural) - 1)], stock.mixing))
                yield s, assessment.first_year + y, age, *by_year, *rates


def _used_indices(fit: Fit) -> Iterator[tuple[tuple[int, int, str], IndexFit]]:
    for s, stock in enumerate(fit.stocks, 1):
        for number, index in enumerate(stock.indices, 1):
            if index.index.used:
                yield (s, number, index.index.title), index


def _indices(fit: Fit) -> Rows:
    for key, x in _used_indices(fit):
        kind = (code_name(x.index.likelihood), code_name(x.index.units), int(x.fitted.sum()))
        measures = (x.mean, x.variance_scale, x.log_likelihood, x.deviance, x.discrepancy[x.fitted].sum())
        yield *key, *kind, *map(float, measures)


def _index_fits(fit: Fit) -> Rows:
    for key, x in _used_indices(fit):
        lognormal = x.index.likelihood is Distribution.LOGNORMAL
        unit = 1.0 if lognormal else x.mean
        # These two have a weight where the others have a variance.
        weighted = x.index.likelihood in (Distribution.MULTINOMIAL, Distribution.CHI_SQUARE)
        with np.errstate(invalid="ignore"):
            scaled = (
                x.observed * x.mean,
                x.predicted * x.mean,
                x.residuals * unit,
                np.sqrt(x.variance) * (np.nan if weighted else unit),
            )
        series = (*scaled, x.catchability * x.mean, x.discrepancy, x.sample_size)
        for y in np.flatnonzero(x.fitted).tolist():
            found = (float(values[y]) for values in series)
            yield *key, fit.assessment.index_years[y], *found, code_name(x.index.units), lognormal


def _selectivity(fit: Fit) -> Rows:
    for key, x in _used_indices(fit):
        first_age = x.index.last_age - x.selectivity.shape[1] + 1
        for y in np.flatnonzero(x.fitted).tolist():
            for age, value in enumerate(x.selectivity[y].tolist(), first_age):
                yield *key[:2], fit.assessment.index_years[y], age, value


def _tags(fit: Fit) -> Rows:
    def count(observed: float) -> float | None:
        return float(observed) if observed >= 0 else None

    for tag in (tag for stock in fit.stocks for tag in stock.tags):
        cohort = tag.cohort
        for area in range(len(fit.stocks)):
            key = (cohort.number, cohort.area, area + 1)
            by_year = zip(tag.observed[area], tag.predicted[area], strict=True)
            for year, (observed, predicted) in enumerate(by_year, cohort.release_year):
                yield *key, year, False, count(observed), float(predicted), year - cohort.release_year + 1
            last_year = min(cohort.end_year, fit.assessment.last_year)
            at_end = count(tag.observed_at_end[area]), float(tag.predicted_at_end[area])
            yield *key, last_year, True, *at_end, last_year - cohort.release_year + 1


def _covariance(fit: Fit) -> Rows:
    if curvature := fit.curvature:
        numbers = [n for n, spec in enumerate(fit.assessment.parameters, 1) if spec.estimated]
        for i, j in zip(*np.tril_indices(len(numbers)), strict=True):
            yield numbers[i], numbers[j], float(curvature.hessian[i, j]), float(curvature.covariance[i, j])


_TABLES: dict[str, tuple[Callable[[Fit], Rows], str]] = {
    "objective": (_objective, "measure value"),
    "parameters": (
        _parameters,
        "parameter block stock index year age number method link lower start upper sigma "
        "value standard_error on_bound",
    ),
    "stocks": (_stocks, "stock title tag_log_likelihood tag_deviance catch_unit"),
    "by_year": (
        _by_year,
        "stock year spawning_biomass recruitment apical_f f_ratio expected_recruitment "
        "spawning_biomass_lower spawning_biomass_upper recruitment_lower recruitment_upper "
        "apical_f_lower apical_f_upper limits catch_biomass",
    ),
    "by_age": (
        _by_age,
        "stock year age fishing_mortality numbers_by_area numbers_by_stock catch spawner_weight "
        "natural_mortality mixing",
    ),
    "index_summary": (
        _indices,
        "stock index title distribution units values scale variance_scale log_likelihood deviance "
        "discrepancy",
    ),
    "index_fits": (
        _index_fits,
        "stock index title year observed predicted residual standard_deviation catchability discrepancy "
        "sample_size units lognormal",
    ),
    "selectivity": (_selectivity, "stock index year age selectivity"),
    "tag_fits": (_tags, "cohort release_area area year at_end observed predicted years_out"),
    "covariance": (_covariance, "parameter other_parameter hessian covariance"),
}
FIT_TABLES = tuple(_TABLES)


def fit_tables(fit: Fit) -> dict[str, TidyTable]:
    return {
        name: TidyTable(tuple(columns.split()), list(rows(fit))) for name, (rows, columns) in _TABLES.items()
    }


def peel_tables(base: Fit, peels: Sequence[Fit]) -> dict[str, TidyTable]:
    """A fit's tables with a first column `peel`: the number of years removed, 0 for `base`."""
    by_peel = {
        base.assessment.last_year - fit.assessment.last_year: fit_tables(fit) for fit in (base, *peels)
    }
    return {
        name: TidyTable(
            ("peel", *table.columns),
            [(peel, *row) for peel, own in by_peel.items() for row in own[name].rows],
        )
        for name, table in by_peel[0].items()
    }


def replicates_table(replicates: Replicates) -> TidyTable:
    years = replicates.base.assessment.years
    rows: list[tuple[Cell, ...]] = [
        (run.number, run.objective, stock, year, *values)
        for run in replicates.usable
        for stock, series in enumerate(run.quantities.trends, 1)
        for year, values in zip(years, series.T.tolist(), strict=True)
    ]
    return TidyTable(("replicate", "objective", "stock", "year", *TRENDS), rows)


_LABELS = ("stock", "index", "year", "age", "number")
_COLUMNS = ("quantity", *_LABELS, "estimate", "mean", "bias", "standard_error")
_AXES = {
    "numbers": "stock year age",
    "fishing_mortality": "stock year age",
    "natural_mortality": "stock age",
    "mixing": "stock age",
    "f_ratio": "stock year",
    "stock_recruit": "stock number",
    "catchability": "index year",
    "variance_scales": "index",
    "estimates": "parameter",
    "spawning_biomass": "stock year",
}


def bootstrap_table(summary: BootstrapSummary | None) -> TidyTable:
    if summary is None:
        return TidyTable(_COLUMNS, [])
    assessment = summary.base.assessment
    years = range(assessment.first_year, assessment.last_year + 2)
    indices = [(s, n + 1) for s, own in enumerate(assessment.modelled_indices, 1) for n in range(len(own))]
    estimated = [n for n, spec in enumerate(assessment.parameters, 1) if spec.estimated]
    axes: dict[str, Callable[[int], dict[str, int]]] = {
        "stock": lambda n: {"stock": n + 1},
        "index": lambda n: {"stock": indices[n][0], "index": indices[n][1]},
        "year": lambda n: {"year": years[n]},
        "age": lambda n: {"age": assessment.first_age + n},
        "number": lambda n: {"number": n + 1},
        "parameter": lambda n: {"number": estimated[n]},
    }
    statistics = (summary.estimate, summary.mean, summary.bias, summary.variance)
    rows: list[tuple[Cell, ...]] = []
    for name, names in _AXES.items():
        estimate, mean, bias, variance = (getattr(part, name) for part in statistics)
        for at in np.ndindex(estimate.shape):
            place = {
                k: v for axis, n in zip(names.split(), at, strict=True) for k, v in axes[axis](n).items()
            }
            if name != "numbers" or (place["year"], place["age"]) != (years[-1], assessment.first_age):
                error = math.sqrt(max(variance[at], 0))
                rows.append(
                    (name, *map(place.get, _LABELS), *map(float, (estimate[at], mean[at], bias[at], error)))
                )
    return TidyTable(_COLUMNS, rows)
