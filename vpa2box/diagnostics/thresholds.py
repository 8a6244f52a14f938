"""Each diagnostic against its usual threshold, in a sentence."""

from collections.abc import Iterable, Iterator

from pandas import DataFrame

from vpa2box.diagnostics.diagnosis import Diagnosis
from vpa2box.model.verdict import JOINT_LIKELIHOOD_95, LIKELIHOOD_95, Finding, Status

_RHO_LIMITS = (-0.15, 0.20)  # the rule of thumb for long-lived stocks
_SAME_MINIMUM = 0.01
_SIGNIFICANT = 0.05
_HIGHEST_RMSE = 0.3
_INFLUENTIAL = 0.2
_STRONG_PENALTY = 0.4
_MOST_NAMED = 6
_NEEDS_REFITS = {
    "mohn_rho": "retrospective",
    "hindcast_skill": "hindcast",
    "jitter": "jitter",
    "leave_one_out": "leaving out indices",
    "profiles": "profiles",
    "surface": "M and F surface",
}


def _status(passed: bool) -> Status:
    return "ok" if passed else "flag"


def _listed(names: Iterable[str]) -> str:
    names = list(names)
    return "; ".join(names[:_MOST_NAMED]) + (
        f"; and {len(names) - _MOST_NAMED} more" if names[_MOST_NAMED:] else ""
    )


def _of_stock(run: Diagnosis, stock: object) -> str:
    return f" of stock {stock}" if len(run["stocks"]) > 1 else ""


def _by_index(
    run: Diagnosis, topic: str, rule: str, table: DataFrame, column: str, failed: DataFrame
) -> Iterator[Finding]:
    if tested := int(table[column].count()):
        names = (
            f"{row['title']}{_of_stock(run, row['stock'])} ({row[column]:.3g})"
            for _, row in failed.iterrows()
        )
        rest = f". Not so: {_listed(names)}" if len(failed) else ""
        yield Finding(
            _status(failed.empty), topic, f"{rule} for {tested - len(failed)} of {tested} indices{rest}"
        )


def _fit(run: Diagnosis) -> Iterator[Finding]:
    objective = f"objective {run.objective:.2f}"
    if run.converged is None:
        yield Finding("note", "Convergence", f"a results file does not record it; {objective}")
    else:
        outcome = "converged" if run.converged else "not converged"
        yield Finding(_status(run.converged), "Convergence", f"{outcome}; {objective}")
    yield from (Finding("flag", "Warning", text) for text in run.warnings)
    for note in run.notes:
        kind, _, text = note.partition(": ")
        yield Finding("flag" if kind == "warning" else "note", "Known defect", text or note)


def _retrospective(run: Diagnosis) -> Iterator[Finding]:
    low, high = _RHO_LIMITS
    names = {"spawning_biomass": "spawning biomass", "apical_f": "apical F"}
    for row in run["mohn_rho"].to_dict("records"):
        if row["quantity"] in names:
            subject = f"Mohn's rho for {names[row['quantity']]}{_of_stock(run, row['stock'])}"
            text = (
                f"{subject} is {row['rho']:+.3f} over {row['peels']} peels (limits {low:+.2f} to {high:+.2f})"
            )
            yield Finding(_status(low <= row["rho"] <= high), "Retrospective", text)
    skill = run["hindcast_skill"]
    yield from _by_index(run, "Hindcast", "MASE is below 1", skill, "mase", skill[skill["mase"] >= 1])


def _other_minima(run: Diagnosis) -> Iterator[Finding]:
    starts = run["jitter"].drop_duplicates("start")
    if len(starts):
        changes = starts.loc[~starts["problem"].str.contains("collapsed"), "change"]
        same, lower = int((changes.abs() <= _SAME_MINIMUM).sum()), int((changes < -_SAME_MINIMUM).sum())
        better = (
            f"{lower} found a lower one, by up to {-changes.min():.2f}" if lower else "none found a lower one"
        )
        text = f"{same} of {len(starts)} starts reached the same minimum; {better}"
        text += f"; {len(starts) - len(changes)} collapsed a variance" if len(changes) < len(starts) else ""
        yield Finding(_status(same > 0 and not lower), "Jitter", text)
    # These refits hold nothing that the base fit could not have had.
    rivals = (
        run["profiles"].query("component == 'Total' and value == base_value"),
        run["surface"].query("m_multiple == 1"),
    )
    gains = [-change for table in rivals for change in table.loc[table["problem"] == "", "change"]]
    if (gain := max(gains, default=0)) > _SAME_MINIMUM:
        yield Finding(
            "flag", "Convergence", f"a profile's refit is {gain:.2f} below the base fit's objective"
        )


def _leave_one_out(run: Diagnosis) -> Iterator[Finding]:
    both = run["leave_one_out"].merge(run["by_year"], on=["stock", "year"], suffixes=("", "_full"))
    last = both[both["year"] == both["year"].max()]
    last = last.assign(change=last["spawning_biomass"] / last["spawning_biomass_full"] - 1).dropna(
        subset="change"
    )
    for stock, own in last.groupby("stock"):
        most = own.iloc[int(own["change"].abs().argmax())]
        text = (
            f"without {most['title']}, final spawning biomass{_of_stock(run, stock)} changes most: "
            f"{most['change']:+.0%} (limit {_INFLUENTIAL:.0%})"
        )
        yield Finding(_status(abs(most["change"]) <= _INFLUENTIAL), "Leaving out", text)


def _profiles(run: Diagnosis) -> Iterator[Finding]:
    totals = run["profiles"].query("component == 'Total'").dropna(subset="change")
    for name, own in totals.groupby("profile", sort=False):
        best = own.iloc[int(own["change"].argmin())]
        within = own.loc[own["change"] <= min(best["change"], 0) + LIKELIHOOD_95, "value"]
        gain, tried = round(best["change"], 2) + 0, f"{own['value'].min():.3g} to {own['value'].max():.3g}"
        text = f"{name} is {best['base_value']:.3g}; the best of {tried} is {best['value']:.3g}, "
        text += f"which changes the objective by {gain:+.2f} (limit -{LIKELIHOOD_95})"
        text += "; the data do not rule out either end" if len(within) == len(own) > 1 else ""
        yield Finding(_status(best["change"] >= -LIKELIHOOD_95), "Profile", text)
    for stock, own in run["surface"].dropna(subset="change").groupby("stock"):
        inside = own[own["change"] <= own["change"].min() + JOINT_LIKELIHOOD_95]
        axes = {"m_multiple": "M", "target_f": "terminal F"}
        loose = [name for c, name in axes.items() if inside[c].isin([own[c].min(), own[c].max()]).any()]
        extent = f"runs off the grid in {' and '.join(loose)}" if loose else "lies within the grid"
        yield Finding(
            "note" if loose else "ok", "M and F surface", f"the 95% region{_of_stock(run, stock)} {extent}"
        )


def _residuals(run: Diagnosis) -> Iterator[Finding]:
    table = run["residuals"]
    failed = table[table["runs_p_value"] < _SIGNIFICANT]
    yield from _by_index(run, "Runs test", f"p is at least {_SIGNIFICANT}", table, "runs_p_value", failed)
    if len(one_sided := table[(table["runs"] == 1) & (0.5 ** (table["points"] - 1) < _SIGNIFICANT)]):
        yield Finding(
            "flag", "Runs test", f"every residual has the same sign in {_listed(one_sided['title'])}"
        )
    logged = table[table["lognormal"]]
    failed = logged[logged["rmse"] > _HIGHEST_RMSE]
    yield from _by_index(
        run, "RMSE", f"the RMSE of log residuals is at most {_HIGHEST_RMSE}", logged, "rmse", failed
    )
    for row in run["goodness_of_fit"].dropna(subset="p_value").to_dict("records"):
        text = f"{row['deviance']:.1f} on {row['degrees_of_freedom']:.0f} degrees of freedom: "
        text += f"p = {row['p_value']:.2g} (limit {_SIGNIFICANT})"
        text += (
            "; noisy lognormal indices alone inflate it"
            if row["p_value"] < _SIGNIFICANT and len(failed)
            else ""
        )
        yield Finding(_status(row["p_value"] >= _SIGNIFICANT), "Deviance", text)


def _selectivity(run: Diagnosis) -> Iterator[Finding]:
    for stock, own in run["angular_deviation"].dropna().groupby("stock"):
        sigma, used = own["suggested_sigma"].iloc[0], run.penalty_sigma
        text = f"F at age{_of_stock(run, stock)} turns by {own['degrees'].mean():.1f} degrees a year, "
        text += f"which suggests a vulnerability penalty with sigma {sigma:g}"
        text += f"; this run has {used:g}" if used else ""
        too_strong = used is not None and used < min(sigma, _STRONG_PENALTY)
        yield Finding("flag" if too_strong else "ok" if used else "note", "Selectivity", text)


def _troubled_refits(run: Diagnosis) -> Iterator[Finding]:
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
        yield Finding("note" if harmless else "flag", "Refits", f"{problem} ({_listed(places)})")


def verdict(run: Diagnosis) -> list[Finding]:
    """A flag is a reason to look closer, not a rejection."""
    parts = (
        _fit,
        _retrospective,
        _other_minima,
        _leave_one_out,
        _profiles,
        _residuals,
        _selectivity,
        _troubled_refits,
    )
    findings = [finding for part in parts for finding in part(run)]
    if absent := [topic for name, topic in _NEEDS_REFITS.items() if name not in run.tables]:
        findings.append(Finding("note", "Not run", f"{', '.join(absent)}; see vpa2box diagnose"))
    return findings
