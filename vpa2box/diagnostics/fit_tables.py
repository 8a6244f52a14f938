"""The tables of a diagnosis that describe the fit itself: parts of the fit's own result tables."""

import numpy as np
from pandas import DataFrame

from vpa2box.analysis.frames import result_tables
from vpa2box.analysis.refits import source_of
from vpa2box.diagnostics.diagnosis import GIVEN, NOT_NORMAL, completed
from vpa2box.model.bootstrap import Replicates
from vpa2box.model.defects import Defect
from vpa2box.model.fit import Fit, IndexFit
from vpa2box.model.options import Distribution, Terminal
from vpa2box.model.parameters import Block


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
    """A variance on its bound is as good as given."""
    held = () if fit.assessment.control.concentrated_variance else fit.on_bound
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
    last = "survivors of" if assessment.control.terminal is Terminal.NUMBERS else "F in"
    meanings = [
        assessment.slots[n]
        .describe(assessment.stock_count > 1)
        .replace(Block.TERMINAL.value, f"{last} {assessment.last_year}")
        for n in positions
    ]
    table = parameters.iloc[positions].assign(meaning=meanings)
    if replicates:
        draws = [run.quantities.estimates for run in replicates.usable]
        table = table.assign(standard_error=np.std(draws, axis=0, ddof=1))
    return table


def tables_of_fit(fit: Fit, replicates: Replicates | None = None) -> dict[str, DataFrame]:
    """The parameters' standard errors are those of the `replicates`, if there are any."""
    tables, sources = result_tables(fit), _variance_sources(fit)
    fits, by_year = tables["index_fits"], tables["by_year"]
    own = {
        "stocks": tables["stocks"],
        "by_year": by_year.assign(limits=fit.interval_method.lower()),
        "by_age": _pooled(fit, tables["by_age"]),
        "parameters": _estimated(fit, tables["parameters"], replicates),
        "index_fits": fits.assign(
            variance_source=[sources.get(key, "") for key in zip(fits["stock"], fits["index"], strict=True)]
        ),
        "selectivity": tables["selectivity"],
        "tag_fits": tables["tag_fits"],
    }
    return {name: completed(name, table) for name, table in own.items()}
