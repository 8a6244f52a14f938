"""Findings on how far the estimates move when data are removed.

Their limits are rules of thumb on the size of the move. A right model with noisy data can exceed them.
"""

from collections.abc import Iterator
from typing import Any

from vpa2box.diagnostics.diagnosis import Diagnosis
from vpa2box.diagnostics.findings.wording import counted, listed, percent_change
from vpa2box.diagnostics.peels import last_year_differences
from vpa2box.model.verdict import FROM_HESSIAN, Finding, Status
from vpa2box.report.runs import of_stock

_LOWEST_RHO, _HIGHEST_RHO = -0.15, 0.20  # the rule of thumb for long-lived stocks
_LARGEST_MISS = 0.20
_FEWEST_PEELS = 3
# How many times those limits each quantity is allowed. The last recruits rest on a single year's data.
PEELED = {
    "spawning_biomass": ("spawning biomass", 1),
    "apical_f": ("apical F", 1),
    "recruitment": ("recruitment", 2),
}
_INFLUENTIAL = 0.2
_STRONG_PENALTY = 0.4


def _judged_peels(row: dict[Any, Any], allowance: int) -> tuple[Status, str]:
    def biased(times: int) -> bool:
        return not times * _LOWEST_RHO <= row["rho"] <= times * _HIGHEST_RHO

    def unstable(times: int) -> bool:
        return row["rho_absolute"] > times * _LARGEST_MISS

    if biased(allowance):
        direction = "down" if row["rho"] > 0 else "up"
        return "flag", f". On average, later data have revised the last year's estimate {direction}"
    if unstable(allowance):
        return "flag", ". The last year's estimate is unstable, although the mean is within its limits"
    if row["peels"] < _FEWEST_PEELS:
        return "note", f". It takes {_FEWEST_PEELS} peels to show that there is no pattern"
    if biased(1) or unstable(1):
        return "note", ". That is large, but the last recruits are always the least certain"
    return "ok", ""


def retrospective(run: Diagnosis) -> Iterator[Finding]:
    if run["mohn_rho"].empty:
        return
    terms = last_year_differences(run["peels"]).dropna(subset="change")
    for row in run["mohn_rho"].to_dict("records"):
        if row["quantity"] not in PEELED:
            continue
        name, times = PEELED[row["quantity"]]
        subject = f"Mohn's rho for {name}{of_stock(run, row['stock'])}"
        if not row["peels"]:
            yield Finding("flag", "Retrospective", f"{subject} is unknown: no peel could be fitted")
            continue
        own = terms.loc[(terms["stock"] == row["stock"]) & (terms["quantity"] == row["quantity"]), "change"]
        status, reading = _judged_peels(row, times)
        text = (
            f"{subject} is {row['rho']:+.3f} over {counted(row['peels'], 'peel')} "
            f"(limits {times * _LOWEST_RHO:+.2f} to {times * _HIGHEST_RHO:+.2f}), and the peels miss by "
            f"{row['rho_absolute']:.0%} on average (limit {times * _LARGEST_MISS:.0%})"
        )
        each = f": {', '.join(map(percent_change, own))}" if status != "ok" and len(own) else ""
        yield Finding(status, "Retrospective", text + each + reading)


def leave_one_out(run: Diagnosis) -> Iterator[Finding]:
    if "leave_one_out" in run.tables and run["leave_one_out"].empty:
        yield Finding(
            "note", "Leaving out", "there is only one index or survey, so every estimate rests on it"
        )
    both = run["leave_one_out"].merge(run["by_year"], on=["stock", "year"], suffixes=("", "_full"))
    last = both[both["year"] == both["year"].max()]
    last = last.assign(change=last["spawning_biomass"] / last["spawning_biomass_full"] - 1)
    for stock, own in last.groupby("stock"):
        if own["change"].isna().all():
            continue
        most = own.iloc[int(own["change"].abs().argmax())]
        text = (
            f"without {most['title']}{of_stock(run, most['index_stock'])}, "
            f"final spawning biomass{of_stock(run, stock)} changes most: "
            f"{most['change']:+.0%} (limit {_INFLUENTIAL:.0%})"
        )
        status: Status = "flag" if abs(most["change"]) > _INFLUENTIAL else "ok"
        held = own["spawning_biomass"].between(own["spawning_biomass_lower"], own["spawning_biomass_upper"])
        if status == "flag" and most["limits"] != FROM_HESSIAN and held.all():
            status, text = "note", f"{text}, but every such fit stays within the 95% limits"
        elif status == "ok" and own["change"].isna().any():
            status, text = "note", f"{text}, among the fits that could be made"
        yield Finding(status, "Leaving out", text)


def selectivity(run: Diagnosis) -> Iterator[Finding]:
    for stock, own in run["angular_deviation"].dropna().groupby("stock"):
        sigma, used = own["suggested_sigma"].iloc[0], run.penalty_sigma
        text = f"F at age{of_stock(run, stock)} turns by {own['degrees'].mean():.1f} degrees a year"
        if run.made_from.get("rules") != "ADAPT":  # which has no such penalty
            text += f", which suggests a vulnerability penalty with sigma {sigma:g}"
        status: Status = "note"
        if used:
            status = "flag" if used < min(sigma, _STRONG_PENALTY) else "note" if used < sigma else "ok"
            text += f"; this run has {used:g}" + (", which is stricter" if used < sigma else "")
        yield Finding(status, "Selectivity", text)


def troubled_refits(run: Diagnosis) -> Iterator[Finding]:
    labels = {
        "peels": "peel {peel}",
        "hindcasts": "hindcast of {year}",
        "leave_one_out": "without {title}",
        "profiles": "{profile} at {value:.3g}",
        "surface": "surface at {m_multiple:g} M and F {target_f:.3g}",
    }
    troubles: dict[str, dict[str, None]] = {}
    for name, label in labels.items():
        for row in run[name][run[name]["problem"] != ""].to_dict("records"):
            troubles.setdefault(row["problem"], {})[label.format_map(row)] = None
    for problem, places in troubles.items():
        harmless = problem.startswith(("the variance", "no data")) and "collapsed" not in problem
        yield Finding("note" if harmless else "flag", "Refits", f"{problem} ({listed(places)})")
