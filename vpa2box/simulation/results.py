"""What `simulate` returns, and the result of each test of the VPA."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from matplotlib.figure import Figure
from pandas import DataFrame

from vpa2box.model.fit import Fit
from vpa2box.model.summary import Summarised
from vpa2box.report.page import Section
from vpa2box.simulation import methods_page, page
from vpa2box.simulation.experiment import rmse_by_deviation
from vpa2box.simulation.hindsight import ratio_summary

_FAR_FACTOR = 1.5


class SimulationTest(Protocol):
    """The result of one test. Those of Collie's tests are in `alternatives.collie`."""

    def tables(self) -> dict[str, DataFrame]: ...

    def lines(self) -> list[str]:
        """Its findings, for a terminal."""

    def section(self) -> Section: ...

    def figure(self) -> Figure: ...

    def warnings(self) -> list[str]:
        return []


@dataclass(frozen=True, eq=False, repr=False)
class VpaTest(SimulationTest):
    """`cautions` say where the test's penalty is unsafe."""

    cautions: tuple[str, ...] = field(default=(), kw_only=True)

    def warnings(self) -> list[str]:
        return list(self.cautions)


@dataclass(frozen=True, eq=False, repr=False)
class PenaltyExperiment(VpaTest):
    """`fits` is the table of `penalty_experiment`."""

    fits: DataFrame

    def tables(self) -> dict[str, DataFrame]:
        return {"fits": self.fits, "rmse": rmse_by_deviation(self.fits)}

    def lines(self) -> list[str]:
        summary, failed = rmse_by_deviation(self.fits), (~self.fits["converged"]).sum()
        best = summary[summary["deviation"] == "all"].sort_values("mean_rmse").drop_duplicates("method")
        lines = [f"Mean RMSE of numbers, from {len(self.fits):,} fits ({failed} not converged):"]
        for row in best.to_dict("records"):
            penalty = f"best penalty, {row['sigma']:g} over {row['years']} years"
            lines.append(f"  {penalty if row['years'] else row['method']}: {row['mean_rmse']:,.0f}")
        return lines

    def section(self) -> Section:
        return page.experiment_section(rmse_by_deviation(self.fits))

    def figure(self) -> Figure:
        return page.rmse_figure(rmse_by_deviation(self.fits))


@dataclass(frozen=True, eq=False, repr=False)
class SelfTest(VpaTest):
    """`errors` is the table of `self_test`."""

    errors: DataFrame

    def tables(self) -> dict[str, DataFrame]:
        return {"self_test": self.errors}

    def lines(self) -> list[str]:
        biomass = self.errors[self.errors["quantity"] == "spawning_biomass"]
        lines = [
            f"Self-test, last spawning biomass of stock {row['stock']}: mean error {row['mean_error']:+.1%} "
            f"in {row['fits']} usable fits of {row['replicates']}; "
            + (
                f"{row['coverage']:.0%} of the Hessian's 95% intervals hold the truth"
                if row["intervals"]
                else "none of them has intervals"
            )
            for row in biomass[biomass["year"] == biomass["year"].max()].to_dict("records")
        ]
        return [*lines, page.HESSIAN_ONLY]

    def section(self) -> Section:
        return page.self_test_section(self.errors)

    def figure(self) -> Figure:
        return page.self_test_figure(self.errors)


@dataclass(frozen=True, eq=False, repr=False)
class MethodComparison(VpaTest):
    """`rho` is the table of `compare_terminal_methods`, and `ratios` that of `ratios_by_year`."""

    rho: DataFrame
    ratios: DataFrame

    def tables(self) -> dict[str, DataFrame]:
        return {"methods": self.rho, "fixed_ratios": self.ratios}

    def lines(self) -> list[str]:
        biomass = self.rho[self.rho["quantity"] == "spawning_biomass"]
        lines = [
            f"Mohn's rho for spawning biomass of stock {row['stock']} with {label}: "
            f"{row['rho']:+.3f}" + (f" ({row['problem']})" if row["problem"] else "")
            for label, row in zip(page.method_labels(biomass), biomass.to_dict("records"), strict=True)
        ]
        for row in ratio_summary(self.ratios).to_dict("records") if len(self.ratios) else ():
            medians = row["median"], row["later_median"]
            if any(
                abs(np.log(median / row["assumed"])) > np.log(_FAR_FACTOR) for median in medians if median
            ):
                lines.append(
                    f"Fixed ratios set the last F at age {row['age']} of stock {row['stock']} to "
                    f"{row['assumed']:g} times that at age {row['reference_age']}. The median ratio is "
                    f"{medians[0]:.3g} over earlier years, and {medians[1]:.3g} over the peels' last years "
                    "once later data are added"
                )
        return lines

    def section(self) -> Section:
        return methods_page.methods_section(self.rho, self.ratios)

    def figure(self) -> Figure:
        return methods_page.methods_figure(self.rho)


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Summarised):
    """`fit` is the truth. `tests` holds each result under the name of the argument that chose it."""

    fit: Fit
    tests: Mapping[str, SimulationTest]

    @property
    def title(self) -> str:
        return self.fit.assessment.control.title

    @property
    def warnings(self) -> tuple[str, ...]:
        of_tests = (text for test in self.tests.values() for text in test.warnings())
        return tuple(dict.fromkeys((*self.fit.warnings, *of_tests)))

    def summary_rows(self) -> list[tuple[str, str]]:
        findings = [
            ("" if number else name, line)
            for name, test in self.tests.items()
            for number, line in enumerate(test.lines())
        ]
        return [("title", self.title), *findings, *(("warning", text) for text in self.warnings)]
