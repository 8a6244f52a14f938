"""Many control files, each run into a folder of its own."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from threading import Event

from vpa2box.analysis.executor import map_in_order
from vpa2box.analysis.runs.files import run_legacy
from vpa2box.analysis.runs.plan import RunOptions
from vpa2box.formats.vpa2box.input_set import load_beside
from vpa2box.model.errors import Vpa2boxError
from vpa2box.text.outputs import Outputs


@dataclass(frozen=True)
class BatchRow:
    """One run's outcome. The terminal figures have one value for each stock."""

    control: Path
    folder: Path
    status: str
    objective: float | None = None
    aic: float | None = None
    on_bound: int | None = None
    spawning_biomass: tuple[float, ...] = ()
    apical_f: tuple[float, ...] = ()
    messages: tuple[str, ...] = ()

    @property
    def failed(self) -> bool:
        return self.status == "failed"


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


def _run_one(options: RunOptions, newline: str, stop: Event | None, paths: tuple[Path, Path]) -> BatchRow:
    control, folder = paths

    def check_stop(*_: object) -> None:
        if stop and stop.is_set():
            raise Vpa2boxError("interrupted")

    try:
        inputs = load_beside(control)
        result = run_legacy(
            inputs, Outputs(folder, inputs.paths, newline, flatten=True), options, progress=check_stop
        )
    except Exception as error:  # whatever goes wrong with one run, the others must go on
        cause = str(error) if isinstance(error, Vpa2boxError) else f"{type(error).__name__}: {error}"
        return BatchRow(control, folder, "failed", messages=(f"error: {cause}",))
    fit = result.base
    status = "converged" if fit.search.converged else "not converged" if fit.search.restarts else "no search"
    warnings = (f"warning: {text}" for text in (*inputs.warnings, *result.warnings))
    return BatchRow(
        control,
        folder,
        "failed" if result.failures else status,
        fit.objective.total,
        fit.objective.aic,
        len(fit.on_bound),
        tuple(float(stock.spawning_biomass[-1]) for stock in fit.stocks),
        tuple(float(stock.apical_f[-1]) for stock in fit.stocks),
        (*warnings, *result.notes, *(f"error: {text}" for text in result.failures)),
    )


def run_batch(
    controls: Sequence[Path],
    parent: Path | None,
    options: RunOptions,
    newline: str,
    executor: Executor | None = None,
    stop: Event | None = None,
) -> Iterator[BatchRow]:
    """The rows come in order. Paths are made absolute, since a cluster's workers start elsewhere.
    Setting `stop` ends the runs under way on local threads."""
    pairs = zip(controls, output_folders(controls, parent), strict=True)
    paths = [(control.absolute(), folder.absolute()) for control, folder in pairs]
    return map_in_order(partial(_run_one, options, newline, stop), paths, executor)
