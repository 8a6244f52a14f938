"""NAME.RDAT: a run as one R list, for `dget`, under the names that ADAPT's interface gives."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime

import numpy as np

from vpa2box.formats.adapt.input_lines import factor_table, time_word, units_word
from vpa2box.formats.adapt.report import VERSION, date_text
from vpa2box.model import adapt
from vpa2box.model.adapt import Array
from vpa2box.model.adapt_results import AdaptResults
from vpa2box.model.adapt_rules import PlusGroupRule
from vpa2box.model.assessment import Assessment
from vpa2box.model.parameters import Block


def _atom(value: object) -> str:
    if isinstance(value, str):
        # Escaped, a title stays text in R whatever it holds, and in any locale.
        return (
            "'"
            + "".join(c if " " <= c <= "~" and c not in "'\\" else f"\\U{{{ord(c) or 32:x}}}" for c in value)
            + "'"
        )
    if isinstance(value, bool):
        return str(value).upper()
    number = math.nan if value is None else float(value)  # type: ignore[arg-type]
    return f"{number:.9g}" if math.isfinite(number) else "NA"


def _vector(values: Iterable[object]) -> str:
    return f"c({', '.join(map(_atom, values))})"


def _list(items: Mapping[str, str], attributes: str = "") -> str:
    return (
        "structure(list(\n"
        + ",\n".join(f"{name} = {text}" for name, text in items.items())
        + f"){attributes})"
    )


def _record(**values: object) -> str:
    return _list({name: _atom(value) for name, value in values.items()})


def _frame(rows: Iterable[int], **columns: Iterable[object]) -> str:
    attributes = f",\nrow.names = {_vector(map(str, rows))},\nclass = 'data.frame'"
    return _list({name: _vector(values) for name, values in columns.items()}, attributes)


def _matrix(table: Array, first_year: int, columns: Iterable[int]) -> str:
    cells = ",\n".join("     " + ", ".join(map(_atom, column)) for column in table.T)
    names = f"{_vector(map(str, range(first_year, first_year + len(table))))},\n{_vector(map(str, columns))}"
    return f"structure(c(\n{cells}),\n.Dim = {_vector(table.shape)},\n.Dimnames = list(\n{names}))"


def _settings(a: Assessment) -> dict[str, str]:
    rules, indices, bootstrap = adapt.rules_of(a), a.stocks[0].indices, a.control.bootstrap
    yes = {True: "Yes", False: "No"}
    method = "foreward" if rules.plus_group is PlusGroupRule.FORWARD else rules.plus_group.value  # as spelt
    general = {"minyear": a.first_year, "maxyear": a.last_year, "nyears": len(a.years)}
    general |= {"minage": a.first_age, "maxage": a.plus_group, "nages": len(a.ages)}
    return {
        "genparms": _record(
            **general,
            nageest=len(rules.estimated_ages),
            nboot=bootstrap and bootstrap.replicates,
            randnum=a.control.search.seed,
            bootci=bootstrap and rules.bootstrap_percent,
            **{"nsurvey.avail": len(indices), "nsurvey.used": sum(index.used for index in indices)},
        ),
        "runopt": _record(
            plusgroup=yes[a.has_plus_group],
            fullfmethod="Classic",
            foldmethod="Heinke" if rules.heincke else "Average",
            foldtermyear="FoldMethod" if rules.rule_in_last_year else "MultPR",
            foldstartage=str(rules.reference_ages[0]),
            foldendage=str(rules.reference_ages[1]),
            plusgcalc=method if a.has_plus_group else None,
            chiweight=yes[rules.reweight],
            surveywtfac=yes[any(index.factors for index in indices)],
            **dict.fromkeys(("agestt1", "agestt1start", "ageestt1end")),
            rivardstock=yes[rules.rivard_start_weights],
            rivardssb=yes[rules.rivard_spawner_weights],
            rivardavg=str(rules.rivard_years),
            cmultest="No",
        ),
    }


def _inputs(results: AdaptResults) -> dict[str, str]:
    a, surveys = results.fit.assessment, results.surveys
    stock, numbers = a.stocks[0], range(1, len(a.stocks[0].indices) + 1)
    weights = {
        "catchwt": stock.catch_weights,
        "stockwt": stock.start_weights,
        "spstockwt": stock.spawner_weights,
    }
    items = {"catchnumbers": _matrix(adapt.dense(stock.catch), a.first_year, a.ages)}
    items |= {
        name: _matrix(adapt.dense(rows)[: len(a.years)], a.first_year, a.ages)
        for name, rows in weights.items()
    }
    items["surveyspec"] = _frame(
        numbers,
        tag=(index.title for index in stock.indices),
        startage=(index.first_age for index in stock.indices),
        endage=(index.last_age for index in stock.indices),
        type=map(units_word, stock.indices),
        time=map(time_word, stock.indices),
        retroflag=(index.peels_keep_next_year for index in stock.indices),
        used=(index.used for index in stock.indices),
    )
    for name, series in {
        "surveyobs": [s.observed for s in surveys],
        "surveyprd": [np.where(np.isnan(s.observed), np.nan, s.predicted) for s in surveys],
        "surveyresids": [s.weighted for s in surveys],
        "surveyxresids": [s.residuals for s in surveys],
    }.items():
        items[name] = _matrix(np.column_stack(series), a.first_year, (s.number for s in surveys))
    items["surveywtfac"] = _matrix(factor_table(a), a.first_year, numbers)
    items["natmort"] = _matrix(results.natural, a.first_year, a.ages)
    items["maturity"] = _matrix(adapt.yearly_maturity(a), a.first_year, a.ages)
    items |= dict(zip(("mspawn", "fspawn"), map(_atom, stock.spawning_fractions or ()), strict=True))
    specs = [spec for slot, spec in zip(a.slots, a.parameters, strict=True) if slot.block is Block.TERMINAL]
    return items | {
        "stockmin": _atom(min(s.lower for s in specs)),
        "stockmax": _atom(max(s.upper for s in specs)),
    }


def _estimates(results: AdaptResults) -> dict[str, str]:
    a, surveys, errors = results.fit.assessment, results.surveys, results.standard_errors
    rules = adapt.rules_of(a)

    def by_age(table: Array) -> str:
        return _matrix(table, a.first_year, a.ages)

    def by_year(names: str, table: Array) -> str:
        return _frame(a.years, **dict(zip(names.split(), table.T, strict=True)))

    return {
        "stockest": _frame(
            rules.estimated_ages, pred=results.estimates, stderr=errors, cv=errors / results.survivors
        ),
        "stocknumbers": by_age(results.numbers),
        "jan1biomass": by_age(results.start_biomass),
        "catchbiomass": by_age(results.catch_biomass),
        "meanbiomass": by_age(results.mean_biomass),
        "ssb": by_age(results.spawning_biomass),
        "avgf{}_{}".format(*rules.summary_ages): by_year("avgf avgfnwtd avgfbwtd avgfcwtd", results.mean_f),
        "fcalc": by_age(results.fishing),
        "bcpr": by_age(results.selectivity),
        "catchability": _frame(
            (s.number for s in surveys),
            qcalc=(s.catchability for s in surveys),
            stderr=(s.catchability * s.cv for s in surveys),
            cv=(s.cv for s in surveys),
            varpc=map(results.variance_percent, surveys),
        ),
        "surplusprod": by_year("biomass deltabio catchbio surplusprod", results.production),
    }


def _peels(a: Assessment, runs: Sequence[AdaptResults]) -> dict[str, str]:
    """A column for each run, the shortest first."""
    runs = sorted(runs, key=lambda run: run.fit.assessment.last_year)

    def side_by_side(series: Sequence[Array]) -> str:
        padded = [np.pad(s, (0, len(series[-1]) - len(s)), constant_values=np.nan) for s in series]
        return _matrix(np.column_stack(padded), a.first_year, (run.fit.assessment.last_year for run in runs))

    return {
        "retrostock": side_by_side([run.numbers.sum(axis=1) for run in runs]),
        "retroavgf": side_by_side([run.mean_f[:, 0] for run in runs]),
        **{
            f"retrostkage_{age}": side_by_side([run.numbers[:, n] for run in runs])
            for n, age in enumerate(a.ages)
        },
        "retrossb": side_by_side([run.spawning_biomass.sum(axis=1) for run in runs]),
    }


def rdat_lines(
    results: AdaptResults, peels: Sequence[AdaptResults], stem: str, now: datetime
) -> Iterator[str]:
    """`peels`, if there are any, start with the run of all years."""
    a = results.fit.assessment
    metadata = _record(
        model=VERSION,
        descr=a.control.title,
        rundate=f"{date_text(now)}  {now:%H:%M}",
        inputfile=f"{stem}.DAT",
        outputfile=f"{stem}.OUT",
        runmode="Combined Retro-Bootstrap" if peels else "Single Run",
    )
    items = {"metadata": metadata, **_settings(a), **_inputs(results), **_estimates(results)}
    yield from _list(items | (_peels(a, peels) if peels else {})).split("\n")
