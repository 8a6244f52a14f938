"""The sections on the checks: the verdict, and then the evidence for it."""

from collections.abc import Mapping
from functools import cached_property

import pandas as pd

from vpa2box.diagnostics import figures
from vpa2box.diagnostics.diagnosis import Diagnosis
from vpa2box.diagnostics.findings import verdict
from vpa2box.diagnostics.residuals import residuals_by_index
from vpa2box.model.verdict import Finding
from vpa2box.report.page import Chart, Verdict
from vpa2box.report.runs import (
    TREND_LABELS,
    Blocks,
    Part,
    chart_of_each,
    charts_in_turn,
    having,
    of_stock,
    quantity_label,
    stacked,
    table_block,
)

Diagnoses = Mapping[str, Diagnosis]  # by label


class Shown(Diagnosis):
    """A page's own copy of a diagnosis, so that it need be judged only once."""

    @cached_property
    def findings(self) -> list[Finding]:
        return verdict(self)


def _verdicts(runs: Mapping[str, Shown]) -> Blocks:
    yield (
        "FLAG is a reason to look closer, not a rejection. OK is a check that could have failed and did not. "
        "NOTE is information, a borderline result, or a check that could not have failed. A p-value is the "
        "chance of such a result if the model is right. The limits on peels and on leaving out an index are "
        "rules of thumb: they show that an estimate is unstable, which noisy data alone can cause."
    )
    for label, run in runs.items():
        yield Verdict(run.findings, label if len(runs) > 1 else "")


def _residuals(runs: Diagnoses) -> Blocks:
    # A diagnosis of version 1 lacks the scatter.
    tables = [
        residuals_by_index(run["index_fits"]).assign(run=label)
        for label, run in runs.items()
        if len(run["residuals"])
    ]
    headings = {
        "title": "Index",
        "points": "Values",
        "rmse": "RMSE",
        "scatter": "Scatter",
        "runs": "Runs",
        "runs_p_value": "p of runs",
        "weight": "Weight",
    }
    caption = (
        "Residuals by index. The RMSE (root mean square) is in logs for a lognormal index, and the scatter "
        "is the same in standard deviations: 1 is as assumed. A run is a stretch of one sign. "
        "Weights average 1."
    )
    yield from table_block(caption, pd.concat(tables), headings) if tables else ()
    yield from table_block(
        "Overall fit. A lower AIC is better, but only among runs with the same data. AICc allows for few "
        "data, over all or by subset of indices with one variance. The deviance is Punt and Butterworth's; "
        "noisy indices inflate it, so the verdict tests the residuals in logs instead.",
        stacked(runs, "goodness_of_fit"),
        {
            "parameters": "Parameters",
            "data_count": "Data",
            "aic": "AIC",
            "aicc": "AICc",
            "aicc_subsets": "AICc by subset",
            "deviance": "Deviance",
            "degrees_of_freedom": "Degrees of freedom",
        },
        digits=4,
    )


def _retrospective(runs: Diagnoses) -> Blocks:
    caption = "Peels: the estimates with the latest years removed, one at a time."
    yield from chart_of_each(runs, "peels", "peels", figures.peel_figure, caption)
    for run, (suffix, opening) in having(runs, "peels"):
        for stock in run["stocks"]["stock"] if set(run["peels"]["quantity"]) - set(TREND_LABELS) else ():
            caption = f"{opening}Numbers at age{of_stock(run, stock)} in each peel's last year, against the "
            caption += "full run's for that year."
            yield Chart(f"peels-by-age-{stock}{suffix}", caption, figures.peels_by_age_figure(run, stock))
    table = stacked(runs, "mohn_rho")
    yield from table_block(
        "Mohn's rho is the mean relative difference in each peel's last year, and the mean size ignores its "
        "sign. Walter and Porch's sums run over every peel and every year from the deepest peel's last.",
        table.assign(quantity=table["quantity"].map(quantity_label)).round(3),
        {
            "quantity": "Quantity",
            "peels": "Peels",
            "rho": "Mohn's rho",
            "rho_absolute": "Mean size",
            "terms": "Terms summed",
            "signed_sum": "Signed sum",
            "absolute_sum": "Absolute sum",
        },
    )
    caption = (
        "Hindcasts: indices predicted one year ahead. MASE is their mean error over that of repeating the "
        "last value, so below 1 is better than that."
    )
    for run, (suffix, opening) in having(runs, "hindcasts"):
        yield from charts_in_turn(f"hindcasts{suffix}", opening + caption, figures.hindcast_figures(run))


def _sensitivity(runs: Diagnoses) -> Blocks:
    caption = "Jitter: searches from scattered starting values. Lines mark the base fit."
    yield from chart_of_each(runs, "jitter", "jitter", figures.jitter_figure, caption)
    caption = "Estimates without each index in turn."
    yield from chart_of_each(runs, "leave_one_out", "leave-one-out", figures.leave_one_out_figure, caption)


def _profiles(runs: Diagnoses) -> Blocks:
    caption = (
        "Likelihood profiles by component (lower fits better), with total spawning biomass. The F ratio is "
        "the plus group's F over that of the age below. Upright lines mark the base fit."
    )
    yield from chart_of_each(runs, "profiles", "profiles", figures.profile_figure, caption)
    caption = (
        "The objective over M and terminal F, interpolated from a grid of fits. "
        "The white line bounds the 95% region; the dot is the base fit."
    )
    yield from chart_of_each(runs, "surface", "mortality-surface", figures.surface_figure, caption)


def _selectivity(runs: Diagnoses) -> Blocks:
    if any(having(runs, "angular_deviation")):
        caption = (
            "The angle between each year's F at age and the year before's: 0 if selectivity is constant."
        )
        yield Chart("angular-deviation", caption, figures.angle_figure(runs))


ON_THE_CHECKS = (
    Part("Diagnostics: verdict", _verdicts, needs_limits=True),
    Part("Residuals", _residuals),
    Part("Retrospective", _retrospective),
    Part("Sensitivity", _sensitivity),
    Part("Profiles", _profiles),
    Part("Changes in selectivity", _selectivity),
)
