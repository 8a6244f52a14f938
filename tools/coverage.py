"""Measure how often the 95% limits hold the truth, on data simulated from a fit.

    python -m tools.coverage --work FOLDER [--sets 200] [--replicates 200] CONTROL...

Each control file's gradient fit is taken as the truth. Index values are simulated about it by the
self-test's simulator, which shares no code with the bootstrap. Each data set is fitted from the file's own
starting values and given the limits that a page shows. FOLDER keeps every replicate's results, so a run
can be stopped and resumed, and other kinds of interval are compared without refitting.
"""

import argparse
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

import vpa2box
from vpa2box.analysis.executor import map_in_order, open_executor
from vpa2box.analysis.limits import LIMIT_REPLICATES, limits_from, replicates_for_limits
from vpa2box.model.fit import TREND_LABELS, Array, Fit
from vpa2box.search.gradient import generator
from vpa2box.simulation.recovery import pseudo_data

TARGET = (0.88, 0.99)  # for the pages' limits of the last spawning biomass
_STREAM = 12
_ROUNDING = 1e-5  # a true value on a bound equals its limit, which is stored in single precision

Record = dict[str, Array]


def measure(truth: Fit, replicates: int, folder: Path, number: int) -> Record:
    """One simulated data set's results, each stock x trend x year. All are NaN if it has no fit."""
    path = folder / f"{number}-{replicates}.npz"
    if not path.exists():
        missing = np.nan * truth.trends
        record = {"estimate": missing, "draws": missing[None], "hessian": np.array([missing, missing])}
        doubted = False
        try:
            fit = vpa2box.fit(pseudo_data(truth, generator(1, _STREAM, number)), search="gradient")
            draws = replicates_for_limits(fit, replicates, seed=number).trends
            record |= {"estimate": fit.trends, "draws": draws.astype(np.float32)}
            doubted = bool(fit.interval_warnings)
            if fit.intervals:
                record["hessian"] = np.moveaxis(np.array(fit.intervals), 2, 0)
        except vpa2box.FitError as error:
            print(f"data set {number}: {error}", file=sys.stderr)
        unfinished = path.with_suffix(".part.npz")
        np.savez(unfinished, allow_pickle=False, doubted=doubted, **record)
        unfinished.replace(path)
    with np.load(path) as saved:
        return dict(saved)


def _percentiles(record: Record) -> Array:
    return limits_from(record["draws"])


METHODS: dict[str, Callable[[Record], Array]] = {
    "Percentiles, as on the pages": _percentiles,
    "Reflected percentiles": lambda record: record["estimate"] ** 2 / _percentiles(record)[::-1],
    "Hessian": lambda record: record["hessian"],
}


def held(truth: Array, records: list[Record], method: str) -> Array:
    """Data set x stock x trend x year. A data set without limits counts as a miss."""
    lower, upper = np.moveaxis(np.array([METHODS[method](record) for record in records]), 1, 0)
    return ((lower <= truth * (1 + _ROUNDING)) & (truth <= upper * (1 + _ROUNDING))).astype(float)


def table_lines(truth: Array, records: list[Record]) -> Iterator[str]:
    yield f"| Method | {' | '.join(TREND_LABELS.values())} | Upper over lower spawning biomass |"
    yield "| --- | --- | --- | --- | --- |"
    for method, limits in METHODS.items():
        shares = held(truth, records, method).mean(axis=(0, 1))
        cells = [f"{by_year[-1]:.0%} ({by_year[-10:].mean():.0%})" for by_year in shares]
        last = np.array([limits(record)[:, :, 0, -1] for record in records])
        yield f"| {method} | {' | '.join(cells)} | {np.nanmedian(last[:, 1] / last[:, 0]):.2f} |"
    quiet = np.array([not record["doubted"] for record in records])
    yield f"\nThe Hessian's limits came with a warning for {np.sum(~quiet)} of {len(quiet)} data sets."
    if quiet.any():
        share = held(truth, records, "Hessian")[quiet, :, 0, -1].mean()
        yield f"Without one, they held the last spawning biomass in {share:.0%}."


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("controls", nargs="+", type=Path, metavar="CONTROL")
    parser.add_argument("--work", type=Path, required=True, metavar="FOLDER")
    parser.add_argument("--sets", type=int, default=200)
    parser.add_argument("--replicates", type=int, default=LIMIT_REPLICATES)
    parser.add_argument("--jobs", type=int)
    arguments, missed = parser.parse_args(), False
    for control in arguments.controls:
        truth = vpa2box.fit(vpa2box.load(control), search="gradient")
        folder = arguments.work / f"{control.resolve().parent.name}-{control.stem}"
        folder.mkdir(parents=True, exist_ok=True)
        with open_executor(arguments.jobs) as executor:
            task = partial(measure, truth, arguments.replicates, folder)
            records = list(map_in_order(task, range(1, arguments.sets + 1), executor))
        print(f"\n{control}: the last year, and in brackets the last ten, of {len(records)} data sets\n")
        print("\n".join(table_lines(truth.trends, records)), flush=True)
        shares = held(truth.trends, records, next(iter(METHODS)))[:, :, 0, -1].mean(axis=0)
        missed |= not all(TARGET[0] <= share <= TARGET[1] for share in shares)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
