"""The bridge from one assessment to the next: the old run, the revised data, then the new years."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from vpa2box.analysis.executor import Progress, run_all
from vpa2box.analysis.fit import fit
from vpa2box.model.assessment import Assessment
from vpa2box.model.edits import cut_years
from vpa2box.model.errors import FitError
from vpa2box.model.extension.account import of_stock
from vpa2box.model.extension.yearly_biology import in_old_years
from vpa2box.model.fit import TRENDS, Fit, shown

OLD_RUN, REVISED_DATA, NEW_YEARS = "Old run", "Revised data", "New years"
_CAUSES = {REVISED_DATA: "the revised data", NEW_YEARS: "the new years"}
_QUANTITIES = {"spawning_biomass": ("spawning biomass", " t"), "apical_f": ("apical F", "")}


class BridgeStep(NamedTuple):
    """One run of the bridge. `fit` is None if it has no finite fit, and `problem` then says why."""

    name: str
    title: str
    fit: Fit | None
    problem: str = ""

    @property
    def label(self) -> str:
        return f"{self.name}: {self.title}"

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(
            f"{self.name.lower()}: {text}" for text in (self.fit.warnings if self.fit else [self.problem])
        )

    def value(self, stock: int, quantity: str, year: int) -> float | None:
        """`stock` counts from 1, and `quantity` is one of `TRENDS`."""
        if self.fit is None or year not in (years := self.fit.assessment.years):
            return None
        return float(self.fit.trends[stock - 1, TRENDS.index(quantity), years.index(year)])


def _fitted(corrected: bool, step: tuple[str, Assessment]) -> BridgeStep:
    name, assessment = step
    try:
        result = fit(assessment, search="gradient", corrected=corrected, uncertainty=False)
    except FitError as error:
        return BridgeStep(name, assessment.control.title, None, str(error))
    return BridgeStep(name, assessment.control.title, result)


def bridge_steps(
    old: Assessment,
    new: Assessment,
    revised: bool,
    corrected: bool,
    executor: Executor | None,
    progress: Progress | None,
) -> tuple[BridgeStep, ...]:
    """Each is fitted from its own starting values, as a run of its files would be."""
    steps = [(OLD_RUN, old)]
    if revised:
        as_before = in_old_years(old, new) if old.control.adapt else replace(new, control=old.control)
        steps.append((REVISED_DATA, cut_years(as_before, first=old.first_year, last=old.last_year)))
    if new.years != old.years:
        steps.append((NEW_YEARS, new))
    return tuple(run_all("bridge", partial(_fitted, corrected), steps, executor, progress))


def _change(before: float, after: float, unit: str) -> str:
    percent = f" ({after / before - 1:+.1%})" if before > 0 else ""
    return f"{shown(after)}{unit}{percent}"


def bridge_sentences(steps: Sequence[BridgeStep]) -> Iterator[str]:
    """What each step does to the old run's last year, and where the new run ends."""
    fits = [step.fit for step in steps if step.fit]
    if len(fits) < max(len(steps), 1):
        return
    year, last = fits[0].assessment.last_year, fits[-1].assessment.last_year
    for stock in range(1, len(fits[0].stocks) + 1):
        for quantity, (words, unit) in _QUANTITIES.items():
            values = [step.value(stock, quantity, year) or 0.0 for step in steps]
            name = of_stock(words, stock, len(fits[0].stocks))
            changes = [
                f"{_CAUSES[step.name]} make it {_change(before, after, unit)}"
                for step, before, after in zip(steps[1:], values, values[1:], strict=False)
            ]
            text = f"The old run's {name} in {year} is {shown(values[0])}{unit}"
            text += f"; {', and then '.join(changes)}." if changes else "."
            now = steps[-1].value(stock, quantity, last) or 0.0
            yield text + (f" In {last} it is {shown(now)}{unit}." if last > year else "")
