"""Findings on the indices. These are statistical tests, each at a level that all its indices share."""

from collections.abc import Iterator

import numpy as np
from pandas import DataFrame, Series
from scipy.special import bdtr

from vpa2box.diagnostics.diagnosis import GIVEN, NOT_NORMAL, Diagnosis
from vpa2box.diagnostics.findings.wording import counted, listed
from vpa2box.diagnostics.hindcasts import FEWEST_PREDICTIONS, chance_of_excess, hindcast_skill
from vpa2box.diagnostics.residuals import chi_square_test, residuals_by_index
from vpa2box.model.verdict import Finding
from vpa2box.report.runs import of_stock

LEVEL = 0.05
_NOISY_RMSE, _SUSPICIOUSLY_GOOD = 0.3, 0.999


def _names(run: Diagnosis, table: DataFrame, detail: str) -> str:
    rows = table.to_dict("records")
    return listed(f"{row['title']}{of_stock(run, row['stock'])} ({detail.format_map(row)})" for row in rows)


def _indices(count: int) -> str:
    return counted(count, "index", "indices")


def _limit(level: float) -> str:
    """`level` is each index's share of `LEVEL`."""
    return f"limit {level:.2g}" + (f", for {LEVEL:.0%} over all" if level < LEVEL else "")


def _shared_level(lowest_chances: Series) -> float:
    """Bonferroni's share of the level, among only those tests that could fail at it (Tarone's rule)."""
    shares = (LEVEL / count for count in range(1, len(lowest_chances) + 1))
    fair = (share for count, share in enumerate(shares, 1) if (lowest_chances < share).sum() <= count)
    return next(fair, LEVEL)


def _sign_chances(fits: DataFrame) -> np.ndarray:
    """By index, the chance of so few residuals of one sign. It is 1 where the errors may be skewed."""
    sides = fits.assign(above=fits["residual"] > 0, below=fits["residual"] < 0)
    sides = sides.assign(skewed=fits["variance_source"] == NOT_NORMAL)
    above, below, skewed = sides.groupby(["stock", "index"])[["above", "below", "skewed"]].sum().to_numpy().T
    fewer = np.minimum(above, below)
    return np.where((skewed > 0) & (fewer > 0), 1.0, np.minimum(2 * bdtr(fewer, above + below, 0.5), 1.0))


def _runs(run: Diagnosis, table: DataFrame) -> Iterator[Finding]:
    # Signs so lopsided that no order of them could be rarer are judged by their count instead.
    signs = _sign_chances(run["index_fits"])
    by_order = table["lowest_runs_p_value"] <= signs
    table = table.assign(
        p=table["runs_p_value"].where(by_order, signs),
        lowest=table["lowest_runs_p_value"].where(by_order, signs),
    )
    level = _shared_level(table["lowest"])
    tested, untested = table[table["lowest"] < level], table[~(table["lowest"] < level)]
    failed, doubtful = tested[tested["p"] < level], table[table["p"] < LEVEL]
    detail = "{runs} runs in {points} values, p = {p:.2g}"
    if len(failed):
        text = f"residuals keep one sign for too long in {len(failed)} of {_indices(len(tested))}"
        yield Finding("flag", "Runs test", f"{text} ({_limit(level)}): {_names(run, failed, detail)}")
    elif len(doubtful):
        text = f"residuals keep one sign for long in {_names(run, doubtful, detail)}"
        yield Finding(
            "note", "Runs test", f"{text}; with several indices that can be chance ({_limit(level)})"
        )
    elif len(tested):
        text = f"the residuals' signs look random in the {_indices(len(tested))} tested"
        yield Finding("ok", "Runs test", f"{text}; the lowest p is {tested['p'].min():.2g} ({_limit(level)})")
    if len(untested):
        names = _names(run, untested, "n = {points}")
        yield Finding(
            "note", "Runs test", f"too few values of each sign to fail at this limit, so not tested: {names}"
        )


def _scatter(run: Diagnosis, table: DataFrame) -> Iterator[Finding]:
    tested = table.dropna(subset="scatter_p_value")
    level = LEVEL / max(len(tested), 1)
    noisy = table[table["lognormal"] & (table["rmse"] > _NOISY_RMSE)]
    if len(failed := tested[tested["scatter_p_value"] < level]):
        names = _names(run, failed, "scatter {scatter:.2f}, p = {scatter_p_value:.2g}")
        text = (
            f"the fit gives too much weight to {len(failed)} of {_indices(len(tested))}, with more scatter "
        )
        text += "than a given variance allows, or than the others that share an estimated one"
        yield Finding("flag", "RMSE", f"{text} ({_limit(level)}): {names}")
    elif len(tested):
        text = f"no index scatters more than its weight allows, of the {len(tested)} of {len(table)} that "
        text += f"can be tested; the lowest p is {tested['scatter_p_value'].min():.2g} ({_limit(level)})"
        yield Finding("ok" if tested["scatter_p_value"].min() >= LEVEL else "note", "RMSE", text)
    if len(noisy):
        text = f"the RMSE of log residuals is above {_NOISY_RMSE} for {len(noisy)} of {_indices(len(table))}"
        text += ", which makes the estimates imprecise but does not show that the model is wrong"
        yield Finding("note", "RMSE", f"{text}: {_names(run, noisy, '{rmse:.2f}')}")


def _deviance(fits: DataFrame) -> Finding:
    total, freedom, chance = chi_square_test(fits)
    if np.isnan(chance):
        reason = "the variances are estimated from these residuals, so the test could not fail"
        if fits["variance_source"].isin([NOT_NORMAL, ""]).all():
            reason = "it needs indices with normal or lognormal errors of known variance"
        return Finding("note", "Deviance", f"not tested: {reason}")
    given = len(fits.loc[fits["variance_source"] == GIVEN, ["stock", "index"]].drop_duplicates())
    text = f"in {_indices(given)} with given variances, " if given else ""
    text += f"the squared standardised residuals add to {total:.1f} on {freedom:.0f} degrees of freedom: "
    text += f"p = {chance:.2g} (limit {LEVEL})"
    if chance < LEVEL:
        return Finding("flag", "Deviance", f"{text}; the fit is worse than those variances allow")
    if (fits["variance_source"] == "").any():
        doubt = "this file does not say whether the variances were estimated, and then it could not fail"
        return Finding("note", "Deviance", f"{text}; {doubt}")
    if chance > _SUSPICIOUSLY_GOOD:
        return Finding("note", "Deviance", f"{text}; those variances are far larger than the scatter")
    return Finding("ok", "Deviance", text)


def residuals(run: Diagnosis) -> Iterator[Finding]:
    """From the fits themselves, since a diagnosis of version 1 lacks some of these statistics."""
    if "residuals" in run.tables and len(fits := run["index_fits"]):
        table = residuals_by_index(fits)
        yield from _runs(run, table)
        yield from _scatter(run, table)
        yield _deviance(fits)


def _chance_of_pooled_skill(skills: Series) -> float:
    """Each index alone has few predictions, so a fault that they all share shows only in their mean."""
    with np.errstate(all="ignore"):
        logs = np.log(skills.to_numpy())
        return chance_of_excess(logs[np.isfinite(logs)])


def hindcast(run: Diagnosis) -> Iterator[Finding]:
    if "hindcast_skill" not in run.tables:
        return
    table = hindcast_skill(run["hindcasts"])
    enough = table["points"] >= FEWEST_PREDICTIONS
    tested, level = table[enough], LEVEL / max(enough.sum(), 1)
    worse = tested[~(tested["mase"] < 1)]
    text = f"MASE is below 1 for {len(tested) - len(worse)} of {_indices(len(tested))}"
    names = _names(run, worse, "{mase:.2f}, p = {p_value:.2g}")
    if len(worse):
        together = _chance_of_pooled_skill(tested["mase"])
        text += f". Not so: {names}"
        if (worse["p_value"] < level).any():
            yield Finding("flag", "Hindcast", f"{text}. That is more than chance explains ({_limit(level)})")
        elif together < LEVEL:
            pooled = (
                f"Together the indices are predicted worse than by their last values (p = {together:.2g})"
            )
            yield Finding("flag", "Hindcast", f"{text}. {pooled}")
        else:
            doubt = f"So few predictions cannot settle whether that is chance ({_limit(level)})"
            yield Finding("note", "Hindcast", f"{text}. {doubt}")
    elif len(tested):
        yield Finding("ok", "Hindcast", f"{text}: the model predicts better than repeating the last value")
    if table.empty:
        yield Finding("note", "Hindcast", "no index has values to predict in the last years")
    elif not enough.all():
        names = _names(run, table[~enough], "n = {points}")
        yield Finding(
            "note", "Hindcast", f"fewer than {FEWEST_PREDICTIONS} predictions, so not judged: {names}"
        )
