"""A diagnosis in a few lines."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from vpa2box.diagnostics.diagnosis import Diagnosis
from vpa2box.diagnostics.findings import NOT_RUN, verdict
from vpa2box.model.verdict import Finding
from vpa2box.report.page import rounded
from vpa2box.report.runs import name_of_limits, of_stock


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
