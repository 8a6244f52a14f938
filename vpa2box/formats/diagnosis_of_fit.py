"""The tables of a diagnosis that describe the fit itself."""

from pandas import DataFrame

from vpa2box.formats.diagnosis import COLUMNS, table_of
from vpa2box.formats.tidy import fit_tables
from vpa2box.model.fit import Fit
from vpa2box.model.options import Units


def units_name(units: Units) -> str:
    return units.name.lower().replace("_f", " F").replace("_z", " Z").replace("_", " ")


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

    fits = tables["index_fits"]
    indices = [
        fit.stocks[s - 1].indices[n - 1].index for s, n in zip(fits["stock"], fits["index"], strict=True)
    ]
    fits["units"] = [units_name(index.units) for index in indices]
    fits["lognormal"] = [index.likelihood.name == "LOGNORMAL" for index in indices]

    tags = tables["tag_fits"]
    released = tags.groupby(["cohort", "release_area"])["year"].transform("min")
    tags["years_out"] = tags["year"] - released + 1

    names = ("stocks", "by_year", "by_age", "index_fits", "selectivity", "tag_fits")
    return {
        name: table_of(name, tables[name][COLUMNS[name].split()].itertuples(index=False)) for name in names
    }
