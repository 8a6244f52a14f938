"""Findings on the minimum: whether it was reached, and how well the data define it."""

from collections.abc import Iterator

from pandas import DataFrame, Series

from vpa2box.diagnostics.diagnosis import Diagnosis
from vpa2box.diagnostics.findings.wording import percent_change
from vpa2box.model.verdict import JOINT_LIKELIHOOD_95, LIKELIHOOD_95, SAME_MINIMUM, Finding, Status
from vpa2box.report.page import rounded
from vpa2box.report.runs import of_stock

_FEWEST_AGREEING = 3
_SAME_BIOMASS, _WORTH_SAYING = 0.05, 0.005


def _usable_starts(run: Diagnosis) -> DataFrame:
    """A row for each start and stock, with its final spawning biomass as a `shift` from the base fit's."""
    table = run["jitter"]
    table = table[[("collapsed" not in problem) for problem in table["problem"]]] if len(table) else table
    final = run["by_year"].groupby("stock")["spawning_biomass"].last()
    return table.assign(shift=table["spawning_biomass"] / table["stock"].map(final) - 1)


def _gain_of_profiles(run: Diagnosis) -> float:
    """These refits hold nothing that the base fit could not have had."""
    profiled, grid = run["profiles"], run["surface"]
    at_base = (profiled["component"] == "Total") & (profiled["value"] == profiled["base_value"])
    rivals = profiled[at_base], grid[grid["m_multiple"] == 1]
    return max((-x for table in rivals for x in table.loc[table["problem"] == "", "change"]), default=0)


def convergence(run: Diagnosis) -> Iterator[Finding]:
    objective, gain = f"objective {run.objective:.2f}", _gain_of_profiles(run)
    if run.converged is None:
        yield Finding("note", "Convergence", f"a results file does not record it; {objective}")
    elif not run.converged:
        yield Finding("flag", "Convergence", f"not converged; {objective}")
    elif gain > SAME_MINIMUM or (_usable_starts(run)["change"] < -SAME_MINIMUM).any():
        yield Finding("note", "Convergence", f"the search stopped at {objective}, but that is not the lowest")
    elif any("no minimum" in text for text in run.warnings):
        yield Finding("note", "Convergence", f"the search stopped at {objective}, but there is no minimum")
    elif run.made_from.get("search") == "simplex":
        text = f"the simplex's restarts agreed at {objective}, which need not be the minimum"
        yield Finding("note", "Convergence", f"{text}; the gradient search looks further")
    else:
        yield Finding("ok", "Convergence", f"converged; {objective}")
    if gain > SAME_MINIMUM:
        yield Finding(
            "flag", "Convergence", f"a profile's refit is {gain:.2f} below the base fit's objective"
        )
    if instead := run.made_from.get("instead_of"):
        yield Finding("note", "Search", str(instead))
    yield from (Finding("flag", "Warning", text) for text in run.warnings)


def _largest(shifts: Series) -> float:
    return max(shifts.dropna(), key=abs, default=0.0)


def jitter(run: Diagnosis) -> Iterator[Finding]:
    if not (count := run["jitter"]["start"].nunique()):
        return
    table = _usable_starts(run)
    same, lower = table[table["change"].abs() <= SAME_MINIMUM], table[table["change"] < -SAME_MINIMUM]
    returned, spread = same["start"].nunique(), _largest(same["shift"])
    text = f"{returned} of {count} starts reached the same minimum; "
    if len(lower):
        text += f"{lower['start'].nunique()} found a lower one, by up to {-lower['change'].min():.2f}"
        shift = _largest(lower.loc[lower["change"] == lower["change"].min(), "shift"])
        if abs(shift) > _WORTH_SAYING:
            text += f", where final spawning biomass differs by {percent_change(shift)}"
    else:
        text += "none found a lower one"
    if collapsed := count - table["start"].nunique():
        text += f"; {collapsed} collapsed a variance"
    status: Status = "flag" if len(lower) or not returned else "ok"
    if abs(spread) > _SAME_BIOMASS:
        status = "flag"
        text += f"; fits that are equally good differ in final spawning biomass by {percent_change(spread)}"
    elif status == "ok" and returned < max(_FEWEST_AGREEING, count / 2):
        status, text = "note", f"{text}; too few returned to be sure that there is none"
    yield Finding(status, "Jitter", text)


def _best(points: DataFrame) -> Series:
    """Of a flat profile, the value nearest the base fit's."""
    lowest = points[points["change"] < points["change"].min() + SAME_MINIMUM / 2]
    return lowest.iloc[int((lowest["value"] - lowest["base_value"]).abs().argmin())]


def profiles(run: Diagnosis) -> Iterator[Finding]:
    table = run["profiles"]
    for name, own in (
        table[table["component"] == "Total"].dropna(subset="change").groupby("profile", sort=False)
    ):
        best, low, high = _best(own), own["value"].min(), own["value"].max()
        within = own[own["change"] <= min(best["change"], 0) + LIKELIHOOD_95]
        text = f"{name} is {best['base_value']:.3g}; the best of {low:.3g} to {high:.3g} is "
        text += f"{best['value']:.3g}, which changes the objective by {round(best['change'], 2) + 0:+.2f} "
        text += f"(limit -{LIKELIHOOD_95})"
        if len(within) > 1:
            values, biomass = within["value"], within["spawning_biomass"]
            text += f". Values from {values.min():.3g} to {values.max():.3g} fit about as well as the best, "
            text += f"with a final spawning biomass of {rounded(biomass.min())} to {rounded(biomass.max())} t"
        status: Status = "flag" if best["change"] < -LIKELIHOOD_95 else "ok"
        if status == "ok" and (
            within["value"].isin([low, high]).any() or not low < best["base_value"] < high
        ):
            status, text = "note", f"{text}. The values tried do not show a limit on each side"
        yield Finding(status, "Profile", text)


def surface(run: Diagnosis) -> Iterator[Finding]:
    for stock, own in run["surface"].dropna(subset="change").groupby("stock"):
        reach = own["change"].min() + JOINT_LIKELIHOOD_95
        inside, axes = own[own["change"] <= reach], {"m_multiple": "M", "target_f": "terminal F"}
        loose = [name for c, name in axes.items() if inside[c].isin([own[c].min(), own[c].max()]).any()]
        extent = f"runs off the grid in {' and '.join(loose)}" if loose else "lies within the grid"
        extent += ", and does not hold the base fit" if reach < 0 else ""
        text = f"the 95% region{of_stock(run, stock)} {extent}"
        yield Finding("note" if loose or reach < 0 else "ok", "M and F surface", text)
