"""Many control files, each run into a folder of its own."""

import hashlib
from collections.abc import Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from threading import Event

from vpa2box.analysis.executor import Progress, run_all
from vpa2box.analysis.runs.export import Exports
from vpa2box.analysis.runs.plan import RunOptions, with_counts
from vpa2box.analysis.runs.single import run_inputs
from vpa2box.formats.programs import load_beside
from vpa2box.model.errors import Vpa2boxError
from vpa2box.model.fit import Fit
from vpa2box.model.options import Distribution
from vpa2box.text.outputs import Outputs

_COUNTED = (Distribution.POISSON, Distribution.MULTINOMIAL)


@dataclass(frozen=True)
class BatchRow:
    """One run's outcome. The terminal figures have one value for each stock.

    Runs with the same `data` number were fitted to the same data. `delta_aic` is a run's AIC above the
    lowest of those, and None if there is no other.
    """

    control: Path
    folder: Path
    status: str
    objective: float | None = None
    aic: float | None = None
    on_bound: int | None = None
    spawning_biomass: tuple[float, ...] = ()
    apical_f: tuple[float, ...] = ()
    messages: tuple[str, ...] = ()
    fingerprint: str = ""
    data: int | None = None
    delta_aic: float | None = None

    @property
    def failed(self) -> bool:
        return self.status == "failed"


def data_fingerprint(fit: Fit) -> str:
    """Equal for fits whose likelihoods are of the same numbers, on the same scale, given the same catches."""
    assessment = fit.assessment
    indices = sorted(
        (own.fitted.tolist(), own.observed[own.fitted].tolist(), own.index.likelihood in _COUNTED)
        for stock in fit.stocks
        for own in stock.indices
        if own.fitted.any()
    )
    catches = [[list(map(float, row.values)) for row in stock.catch] for stock in assessment.stocks]
    tags = [
        own.observed.tolist() + own.observed_at_end.tolist() for stock in fit.stocks for own in stock.tags
    ]
    weight = assessment.tags.weight if assessment.tags else None
    return hashlib.sha256(repr((assessment.years, catches, indices, tags, weight)).encode()).hexdigest()


def _compared(rows: Sequence[BatchRow]) -> list[BatchRow]:
    kinds = dict.fromkeys(row.fingerprint for row in rows if row.fingerprint)
    numbers = {fingerprint: number for number, fingerprint in enumerate(kinds, 1)}
    compared = []
    for row in rows:
        peers = [own.aic for own in rows if own.fingerprint == row.fingerprint and own.aic is not None]
        delta = row.aic - min(peers) if row.aic is not None and len(peers) > 1 else None
        compared.append(replace(row, data=numbers.get(row.fingerprint), delta_aic=delta))
    return compared


def output_folders(controls: Sequence[Path], parent: Path | None) -> list[Path]:
    """`NAME-out` for each `NAME.ctl`, beside it or in `parent`, and numbered if two would be the same."""
    folders: dict[str, Path] = {}
    for control in controls:
        base = (parent or control.parent) / f"{control.stem}-out"
        folder, number = base, 1
        while (key := str(folder.absolute().resolve()).casefold()) in folders:
            number += 1
            folder = base.with_name(f"{base.name}-{number}")
        folders[key] = folder
    return list(folders.values())


def _run_one(
    options: RunOptions,
    newline: str,
    counts: tuple[int | None, int | None],
    stop: Event | None,
    paths: tuple[Path, Path],
) -> BatchRow:
    control, folder = paths

    def check_stop(*_: object) -> None:
        if stop and stop.is_set():
            raise Vpa2boxError("interrupted")

    try:
        inputs = with_counts(load_beside(control), *counts)
        outputs = Outputs(folder, inputs.paths, newline, flatten=True)
        result = run_inputs(inputs, outputs, options, Exports(), progress=check_stop, on_start=check_stop)
    except Exception as error:  # whatever goes wrong with one run, the others must go on
        cause = str(error) if isinstance(error, Vpa2boxError) else f"{type(error).__name__}: {error}"
        return BatchRow(control, folder, "failed", messages=(f"error: {cause}",))
    fit, warnings = result.base, (f"warning: {text}" for text in result.warnings)
    return BatchRow(
        control,
        folder,
        "failed" if result.failures else result.status,
        fit.objective.total,
        fit.objective.aic,
        len(fit.on_bound),
        tuple(float(stock.spawning_biomass[-1]) for stock in fit.stocks),
        tuple(float(stock.apical_f[-1]) for stock in fit.stocks),
        (*warnings, *result.notes, *(f"error: {text}" for text in result.failures)),
        data_fingerprint(fit),
    )


def run_batch(
    controls: Sequence[Path],
    parent: Path | None,
    options: RunOptions,
    newline: str,
    *,
    bootstraps: int | None = None,
    peels: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> list[BatchRow]:
    """A row for each run, in order. Paths are made absolute, since a cluster's workers start elsewhere."""
    pairs = zip(controls, output_folders(controls, parent), strict=True)
    paths = [(control.absolute(), folder.absolute()) for control, folder in pairs]
    # Threads cannot be killed, so after Ctrl-C those under way are told to end.
    stop = Event() if isinstance(executor, ThreadPoolExecutor) else None
    try:
        run_one = partial(_run_one, options, newline, (bootstraps, peels), stop)
        return _compared(run_all("runs", run_one, paths, executor, progress))
    finally:
        if stop:
            stop.set()
