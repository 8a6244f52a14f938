"""What the model prints at an archive's own estimates, and how far each number can be from that.

An estimate is printed with four digits, so it is known to half a unit of the last. A number's allowance
is the sum, over the estimates, of how far it moves when each goes to the end of that range. To that is
added the scatter that the original's bisection for F gives it. The priors keep their own centres.
"""

from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vpa2box.analysis.replayed import Replay
from vpa2box.archives.output_files import Kind, OutputFile, Table, parse_output
from vpa2box.core.objective import evaluate
from vpa2box.formats.printed import ANY_VALUE
from vpa2box.formats.vpa2box.estimates import estimates_lines
from vpa2box.formats.vpa2box.results import results_lines
from vpa2box.formats.vpa2box.results_values import TableKey, unrounded_tables
from vpa2box.formats.vpa2box.spreadsheet import spreadsheet_lines
from vpa2box.model.assessment import Assessment
from vpa2box.model.defects import Defect
from vpa2box.model.fit import Array, Fit
from vpa2box.model.parameters import Block
from vpa2box.search.result import SearchResult
from vpa2box.text.outputs import encode

_CURVATURE = 1.1  # the sum is of first-order terms only
_SHAKES, _SHAKE, _SHAKE_SEED = 12, 0.01, 1
_RANGES_OF_SCATTER = 2.0  # about five standard deviations of the difference between two bisections
TIES, _LARGEST_TIE = 1e-6, 1e-4  # builds round a tie, such as a catch of 24.5, either way
_LEAST_DISCREPANCY = 1e-4  # a squared residual near 0 has no first-order term
_NO_CATCHABILITY = -1.0

Tables = dict[TableKey, Array]


class Reproduction(NamedTuple):
    """`files` are the results, estimates and spreadsheet. A number's step in them is twice its allowance,
    and next to 0 if the estimates have no effect on it. Without usable archived estimates, all this
    is `at_the_start`."""

    fit: Fit
    files: dict[Kind, OutputFile]
    at_the_start: bool


class Reproducer(Replay):
    """Stands in for the replay, with the archive's estimates in place of each search.

    Call `next_fit` with the base fit's estimates, then with each peel's.
    """

    def __init__(self, assessment: Assessment, corrections: Defect, exact: bool) -> None:
        super().__init__(assessment, corrections)
        self._exact, self._started = exact, False
        self._archived: Table | None = None
        self._ends = np.zeros((2, 0))

    def search(self, start: Array, reporting: bool = False) -> SearchResult:
        point, half = np.array(start, dtype=float), np.zeros(len(start))
        bounds = self.model.parameters.bounds
        lines = self._estimated_lines[: len(bounds)]
        if (table := self._archived) and (len(table.rows) != self._line_count() or not _has_values(table)):
            table = self._archived = None
        if table:
            values, steps = (
                part[lines, table.columns.index("estimate")] for part in (table.values, table.steps)
            )
            # The original prints -1 for the catchability of a year without data.
            idle = (values == _NO_CATCHABILITY) & (
                Block.CATCHABILITY in {s.block for s in self.assessment.slots}
            )
            point[: len(lines)] = np.where(idle, point[: len(lines)], values)
            half[: len(lines)] = np.where(idle, 0.0, steps / 2)
        self._ends = np.array([point - half, point + half])
        # An estimate on a bound can be printed as just past it.
        own = slice(len(bounds))
        feasible = (self._ends[1, own] >= bounds["lower"]) & (self._ends[0, own] <= bounds["upper"])
        for row in (*self._ends, point):
            row[own] = np.where(feasible, row[own].clip(bounds["lower"], bounds["upper"]), row[own])
        self.model.settings["exact"] = self._exact
        return self._settled(point)

    def _line_count(self) -> int:
        return len(self.model.parameters.values) - len(self.assessment.ages) - 1

    def _settled(self, point: Array) -> SearchResult:
        """Under some defects an evaluation leaves F to the next, one age at a time."""
        for _ in self.assessment.ages:
            value = evaluate(self.model, point)
        return SearchResult(point, value, (), converged=False, hit_limit=False)

    def next_fit(self, estimates: OutputFile | None) -> Reproduction:
        self._archived = estimates.find("estimates") if estimates else None
        fit = self.peel() if self._started else self.fit(uncertainty=False)
        self._started, point = True, self._estimates
        with np.errstate(all="ignore"):
            allowances = self._allowances(fit.assessment, point)
        self._tables(fit.assessment, point, self._exact)  # the next peel reads what this one leaves
        lines = {
            Kind.RESULTS: results_lines(fit, "exponent", datetime.now()),
            Kind.ESTIMATES: estimates_lines(fit),
            Kind.SPREADSHEET: spreadsheet_lines(fit),
        }
        values, files = unrounded_tables(fit), {}
        _leave_out_what_the_search_leaves(fit, allowances, peeled=bool(self._peeled))
        for kind, text in lines.items():
            file = parse_output(encode("\n".join(text)), Path(kind.value))
            tables = (_unrounded(table, (kind, *table.key), values, allowances) for table in file.tables)
            files[kind] = replace(file, tables=tuple(tables))
        return Reproduction(fit, files, self._archived is None)

    def _tables(self, assessment: Assessment, point: Array, exact: bool) -> Tables:
        self.model.settings["exact"] = exact
        tables = unrounded_tables(self._snapshot(assessment, self._settled(point)))
        return {key: values.copy() for key, values in tables.items()}

    def _allowances(self, assessment: Assessment, point: Array) -> Tables:
        centre = self._tables(assessment, point, exact=True)
        total = {key: np.zeros_like(values) for key, values in centre.items()}
        # Without the archive's estimates, all that matters is whether a number moves at all.
        ends = self._ends if self._archived else np.outer([0.999, 1.001], point)
        for k in np.flatnonzero(ends[0] != ends[1]):
            moved = [np.where(np.arange(len(point)) == k, end, point) for end in ends]
            below, above = (self._tables(assessment, other, exact=True) for other in moved)
            for key, values in centre.items():
                total[key] += _CURVATURE * _finite(
                    np.fmax(abs(below[key] - values), abs(above[key] - values))
                )
        for key, scatter in self._scatter(assessment, point).items():
            total[key] += _RANGES_OF_SCATTER * scatter
        return total

    def _scatter(self, assessment: Assessment, point: Array) -> Tables:
        """The range of each number's error from bisection, when slightly other catches move the roots."""
        catch, generator, errors = self.model.population.catch, np.random.default_rng(_SHAKE_SEED), []
        given = catch.copy()
        for _ in range(_SHAKES):
            catch[:] = given * (1 + _SHAKE * generator.uniform(-1, 1, catch.shape))
            bisected, exact = (self._tables(assessment, point, exact) for exact in (False, True))
            errors.append({key: _finite(bisected[key] - exact[key]) for key in exact})
        catch[:] = given
        return {key: np.ptp([error[key] for error in errors], axis=0) for key in errors[0]}


def _has_values(estimates: Table) -> bool:
    return "estimate" in estimates.columns and bool(np.isfinite(estimates.column("estimate")).all())


def _finite(values: Array) -> Array:
    return np.where(np.isfinite(values), values, 0.0)


def _leave_out_what_the_search_leaves(fit: Fit, allowances: Tables, peeled: bool) -> None:
    """A deviance uses the variances of the search's last trial, and an overlap peel's last row is stale."""
    fits = [values for (_, name, *_), values in allowances.items() if name == "index fit"]
    variances_move = any(values[:, 3].any() for values in fits)
    for (_, name, *_), values in allowances.items():
        if name == "index fit":
            values[:, -1] += _LEAST_DISCREPANCY
        elif name == "summary" and variances_move:
            values[:, 1] = ANY_VALUE
        elif name == "index" and variances_move:
            values[1] = ANY_VALUE
        elif name == "abundance by area" and peeled and fit.assessment.overlap:
            values[-1] = ANY_VALUE


def _unrounded(table: Table, key: TableKey, values: Tables, allowances: Tables) -> Table:
    if key not in values:
        return table
    printed = np.s_[: len(table.rows), : len(table.columns)]
    exact, allowance = values[key][printed], allowances[key][printed]
    known = np.isfinite(table.values) & np.isfinite(exact)
    steps = 2 * (allowance + np.fmin(TIES * np.abs(exact), _LARGEST_TIE))
    return replace(
        table, values=np.where(known, exact, table.values), steps=np.where(known, steps, table.steps)
    )
