"""The tables of a diagnosis that describe the fit itself."""

from collections.abc import Iterator

import numpy as np
from pandas import DataFrame

from vpa2box.analysis.tables import fit_tables
from vpa2box.diagnostics.diagnosis import COLUMNS, table_of
from vpa2box.model.fit import Fit, IndexFit
from vpa2box.model.options import Distribution


def display_scale(index: IndexFit) -> float:
    """As in the results file, a lognormal index is shown in the data's units and any other as fitted."""
    return index.mean if index.index.likelihood is Distribution.LOGNORMAL else 1.0


def _index_fits(fit: Fit) -> Iterator[tuple]:
    for s, stock in enumerate(fit.stocks, 1):
        for number, own in enumerate(stock.indices, 1):
            kind, scale = own.index.likelihood, display_scale(own)
            units = own.index.units.name.lower().replace("_f", " F").replace("_z", " Z").replace("_", " ")
            # These two have a weight where the others have a variance.
            weighted = kind in (Distribution.MULTINOMIAL, Distribution.CHI_SQUARE)
            sigma = np.sqrt(np.where(weighted, np.nan, own.variance))
            series = np.array([own.observed * scale, own.predicted * scale, own.residuals, sigma])
            for y in np.flatnonzero(own.fitted).tolist():
                labels = s, number, own.index.title, units, kind is Distribution.LOGNORMAL
                yield *labels, fit.assessment.years[y], *series[:, y]


def tables_of_fit(fit: Fit) -> dict[str, DataFrame]:
    """`by_age` covers the years and ages that have an F; its plus group holds all the older fish."""
    assessment = fit.assessment
    tables = {
        name: DataFrame(list(rows), columns=list(columns))
        for name, (columns, rows) in fit_tables(fit).items()
    }

    by_age = tables["by_age"][tables["by_age"]["year"] <= assessment.last_year].copy()
    cells = [by_age["stock"], by_age["year"], by_age["age"].clip(upper=assessment.plus_group)]
    for name in ("numbers_by_area", "numbers_by_stock"):
        by_age[name] = by_age[name].groupby(cells).transform("sum")
    tables["by_age"] = by_age[by_age["age"] <= assessment.plus_group]

    tags = tables["tag_fits"]
    released = tags.groupby(["cohort", "release_area"])["year"].transform("min")
    tags["years_out"] = tags["year"] - released + 1

    return {
        name: table_of(name, tables[name][COLUMNS[name].split()].itertuples(index=False))
        for name in ("stocks", "by_year", "by_age", "selectivity", "tag_fits")
    } | {"index_fits": table_of("index_fits", _index_fits(fit))}
