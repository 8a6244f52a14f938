"""A diagnosis in a few lines."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from vpa2box.diagnostics.diagnosis import Diagnosis
from vpa2box.diagnostics.findings import NOT_RUN, verdict
from vpa2box.diagnostics.findings.stability import PEELED
from vpa2box.diagnostics.findings.wording import percent_change
from vpa2box.model.verdict import Finding
from vpa2box.report.page import rounded
from vpa2box.report.runs import name_of_limits, of_stock

_CONCERNS = {
    "Convergence": "the search may not have reached the best fit",
    "Jitter": "searches from other starting values do not confirm this fit",
    "Known defect": "known defects of the original program, which this run reproduces, can change the result",
    "Retrospective": "some past estimates changed much as years of data were added",
    "Hindcast": "the model predicts an index worse than its last value does",
    "Leaving out": "the result leans heavily on one index",
    "Profile": "the data disagree with an assumed value, such as natural mortality or an F ratio",
    "Runs test": "the model misses a trend in an index",
    "RMSE": "an index has more weight than its scatter warrants",
    "Deviance": "the indices fit worse than their variances allow",
    "Selectivity": "the vulnerability penalty is stricter than the catches suggest",
    "Refits": "some refits had trouble",
    "Warning": "the fit comes with warnings",
}


def final_year(run: Diagnosis) -> list[dict[Any, Any]]:
    """The last row of `by_year` for each stock."""
    return run["by_year"].groupby("stock").tail(1).to_dict("records")


def with_limits(row: Mapping[str, Any], quantity: str, unit: str = "") -> str:
    lower, upper = row[f"{quantity}_lower"], row[f"{quantity}_upper"]
    limits = "" if math.isnan(upper) else f" (95% limits {rounded(lower)} to {rounded(upper)})"
    return f"{rounded(row[quantity])}{unit}{limits}"


def flagged_topics(findings: Iterable[Finding]) -> str:
    counts = Counter(topic for status, topic, _ in findings if status == "flag")
    return ", ".join(f"{topic} ({count})" if count > 1 else topic for topic, count in counts.items())


def concerns(run: Diagnosis, findings: Iterable[Finding]) -> str:
    """The flags in a committee's words, with the size of the defects and of the peels."""
    details = {}
    if len(defects := run["defects"]):  # its last refit corrects them all
        changes = defects.groupby("stock")["spawning_biomass_change"].agg(lambda own: own.iloc[-1]).dropna()
        if len(changes):
            moves = " and ".join(map(percent_change, changes))
            details["Known defect"] = f" (correcting them moves final spawning biomass by {moves})"
    sizes = run["mohn_rho"].groupby("quantity")["rho_absolute"].max().dropna()
    if misses := [f"{name} by {sizes[key]:.0%}" for key, (name, _) in PEELED.items() if key in sizes]:
        which = " in the less stable stock" if len(run["stocks"]) > 1 else ""
        details["Retrospective"] = f" (on average{which}: {', '.join(misses)})"
    if run.made_from.get("limits_doubted"):
        details["Warning"] = ", and some of its 95% limits may not hold"
    flagged = {topic for status, topic, _ in findings if status == "flag"}
    return "; ".join(text + details.get(topic, "") for topic, text in _CONCERNS.items() if topic in flagged)


def not_run(findings: Iterable[Finding]) -> str:
    return "".join(text.partition(";")[0] for _, topic, text in findings if topic == NOT_RUN)


def estimate_rows(run: Diagnosis) -> list[tuple[str, str]]:
    rows = []
    for row in final_year(run):
        place = f"{of_stock(run, row['stock'])} in {row['year']}"
        rows.append((f"Spawning biomass{place}", with_limits(row, "spawning_biomass", " t")))
        rows.append((f"Apical F{place}", with_limits(row, "apical_f")))
    method = name_of_limits(run["by_year"]["limits"].iloc[0])
    return [*rows, ("Limits", f"from the {method}" if method else "none")]


def summary_rows(run: Diagnosis) -> list[tuple[str, str]]:
    findings, rows = verdict(run), [("Title", run.title), *estimate_rows(run)]
    rows.append(("Flagged", flagged_topics(findings) or "none of the checks that were run"))
    rows += [(NOT_RUN, absent)] if (absent := not_run(findings)) else []
    return [*rows, ("Details", "vpa2box.diagnostics.verdict(diagnosis)")]
