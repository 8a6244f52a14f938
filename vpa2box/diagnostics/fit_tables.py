"""The tables of a diagnosis that describe the fit itself: parts of the fit's own result tables."""

import numpy as np
from pandas import DataFrame

from vpa2box.analysis.frames import result_tables
from vpa2box.analysis.refits import source_of
from vpa2box.diagnostics.diagnosis import GIVEN, NOT_NORMAL, OWN_RESIDUALS, completed
from vpa2box.model.assessment import Assessment
from vpa2box.model.bootstrap import Replicates
from vpa2box.model.data import Index
from vpa2box.model.defects import Defect
from vpa2box.model.fit import Fit, IndexFit
from vpa2box.model.options import Distribution, Terminal
from vpa2box.model.parameters import Block


def index_label(assessment: Assessment, index: Index) -> str:
    """ADAPT has an index for each age of a survey, all with the survey's name."""
    if not assessment.control.adapt:
        return index.title
    first, last = index.first_age, index.last_age
    return f"{index.title}, {f'age {first}' if first == last else f'ages {first}-{last}'}"


def variance_parameters(fit: Fit) -> dict[tuple[int, int], int | None]:
    """For each (stock, index) with data, the position of the parameter that estimates its variance, or
    None if the variance is given."""
    assessment, concentrated = fit.assessment, fit.assessment.control.concentrated_variance
    found = {}
    for position, slot in enumerate(assessment.slots):
        if slot.block is Block.VARIANCE and fit.stocks[slot.stock - 1].indices[slot.index - 1].data_count:
            source = position if concentrated else source_of(assessment, position)
            estimated = concentrated or assessment.parameters[source].estimated
            found[slot.stock, slot.index] = source if estimated else None
    return found


def _has_normal_errors(fit: Fit, index: IndexFit) -> bool:
    """With the standard deviation that its table shows."""
    if index.index.likelihood is Distribution.NORMAL:
        return Defect.NORMAL_CV_SQUARED not in fit.defects
    return index.index.likelihood is Distribution.LOGNORMAL


def _variance_sources(fit: Fit) -> dict[tuple[int, int], str]:
    """A variance that is on its upper bound, or was never searched, is as good as given."""
    if fit.assessment.control.adapt:  # each index's standard deviation is that of its own residuals
        return {key: f"{OWN_RESIDUALS} of index {key[1]}" for key in variance_parameters(fit)}
    specs, held = fit.assessment.parameters, []
    if not fit.assessment.control.concentrated_variance:
        at_top = [n for n in fit.on_bound if 2 * fit.values[n] > specs[n].lower + specs[n].upper]
        held = at_top if fit.search.restarts else list(range(len(specs)))
    return {
        (stock, number): NOT_NORMAL
        if not _has_normal_errors(fit, fit.stocks[stock - 1].indices[number - 1])
        else (GIVEN if position is None or position in held else f"parameter {position + 1}")
        for (stock, number), position in variance_parameters(fit).items()
    }


def _pooled(fit: Fit, by_age: DataFrame) -> DataFrame:
    """The years and ages that have an F. The plus group holds all the older fish."""
    assessment = fit.assessment
    by_age = by_age[by_age["year"] <= assessment.last_year].copy()
    cells = [by_age["stock"], by_age["year"], by_age["age"].clip(upper=assessment.plus_group)]
    for name in ("numbers_by_area", "numbers_by_stock"):
        by_age[name] = by_age[name].groupby(cells).transform("sum")
    return by_age[by_age["age"] <= assessment.plus_group]


def _estimated(fit: Fit, parameters: DataFrame, replicates: Replicates | None) -> DataFrame:
    assessment = fit.assessment
    positions = [n for n, spec in enumerate(assessment.parameters) if spec.estimated]
    as_numbers = assessment.control.terminal is Terminal.NUMBERS
    last = f"{'survivors of' if as_numbers else 'F in'} {assessment.last_year}"
    unit = f" (x {assessment.stocks[0].catch_unit:,g})" if assessment.control.adapt else ""
    meanings = [
        slot.describe(assessment.stock_count > 1).replace(Block.TERMINAL.value, last)
        + (unit if slot.block is Block.TERMINAL else "")
        for slot in (assessment.slots[n] for n in positions)
    ]
    table = parameters.iloc[positions].assign(meaning=meanings)
    if replicates:
        draws = [run.quantities.estimates for run in replicates.usable]
        varies = np.ptp(draws, axis=0) > 0  # one that never moves is undetermined or held, not certain
        table = table.assign(standard_error=np.where(varies, np.std(draws, axis=0, ddof=1), np.nan))
    return table


def tables_of_fit(fit: Fit, replicates: Replicates | None = None) -> dict[str, DataFrame]:
    """The parameters' standard errors are those of the `replicates`, if there are any."""
    tables, sources = result_tables(fit), _variance_sources(fit)
    fits, by_year = tables["index_fits"], tables["by_year"]
    keys, indices = list(zip(fits["stock"], fits["index"], strict=True)), fit.assessment.modelled_indices
    own = {
        "stocks": tables["stocks"],
        "by_year": by_year.assign(limits=fit.interval_method.lower()),
        "by_age": _pooled(fit, tables["by_age"]),
        "parameters": _estimated(fit, tables["parameters"], replicates),
        "index_fits": fits.assign(
            title=[index_label(fit.assessment, indices[s - 1][n - 1]) for s, n in keys],
            variance_source=[sources.get(key, "") for key in keys],
        ),
        "selectivity": tables["selectivity"],
        "tag_fits": tables["tag_fits"],
    }
    return {name: completed(name, table) for name, table in own.items()}
