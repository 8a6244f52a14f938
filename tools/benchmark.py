"""Time vpa2box against the original and release 1.0.0 as whole processes, and print ratios and memory.

    python -m tools.benchmark --reference /path/to/native-build [--pro2box "wine /path/to/pro-2box.exe"]

It needs a POSIX system, an otherwise idle machine, and the published cases (--cases).
"""

import argparse
import compileall
import re
import shlex
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from tools import benchmark_minima, benchmark_projection, benchmark_release
from tools.timing import control_in, timed
from vpa2box.formats.programs import load_beside, save_inputs

ROOT = Path(__file__).resolve().parent.parent
OURS = (sys.executable, "-m", "vpa2box")
_LONG_SECONDS = 120  # a reference run longer than this is made once


class Variant(NamedTuple):
    label: str
    flags: tuple[str, ...]
    cores: int


class Measure(NamedTuple):
    seconds: float
    megabytes: float
    evaluations: int


_DEFAULT = Variant("default search, one core", (), 1)
_GRADIENT = Variant("--search gradient, two cores", ("--search", "gradient", "--jobs", "2"), 2)
WORK = {
    "bootstrap": ("real/bfte2010-reported-run13-boot", (_DEFAULT, _GRADIENT)),
    "retrospective": ("real/bfte2010-run13-retro", (_DEFAULT,)),
    "yellowfin": ("real/yft2008-run5", (_DEFAULT,)),
}
PARTS = (*WORK, "evaluation", "first-run", "start-up", "projection", "release", "minima")


def measure(
    command: Sequence[str], inputs: Path, cores: int = 1, rewrite: bool = False, cache: str = ""
) -> Measure:
    """One run on a fresh copy. With `rewrite` the files are put in the only dialect that 4.01 reads."""
    control = control_in(inputs)
    assessment = load_beside(control).assessment
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        if rewrite:
            save_inputs(assessment, folder / control.name)
        for path in () if rewrite else inputs.iterdir():
            shutil.copyfile(path, folder / path.name)
        timing = timed([*command, control.name], folder, cores, {"VPA2BOX_CACHE": cache} if cache else {})
        log = folder / "VPA-2BOX.LOG"
        if not log.exists() or b"RUNS COMPLETED" not in log.read_bytes():
            raise SystemExit(f"{shlex.join(command)} did not finish {control}")
        results = (folder / assessment.control.files.results).read_bytes()
    return Measure(*timing, int(re.findall(rb"EVALUATIONS = +(\d+)", results)[-1]))


def _line(label: str, runs: Sequence[Measure], reference: Sequence[Measure] = ()) -> None:
    seconds = statistics.median(run.seconds for run in runs)
    text = (
        f"  {label:<30}{seconds:8.2f} s {max(run.megabytes for run in runs):5.0f} MB  median of {len(runs)}"
    )
    ratio = (
        f"  {statistics.median(run.seconds for run in reference) / seconds:.1f} times as fast"
        if reference
        else ""
    )
    print(text + ratio, flush=True)


def whole_runs(inputs: Path, variants: Sequence[Variant], reference: Sequence[str], repeats: int) -> None:
    theirs: list[Measure] = []
    ours: dict[Variant, list[Measure]] = {variant: [] for variant in variants}
    for _ in range(repeats):
        for variant, runs in ours.items():
            runs.append(measure([*OURS, *variant.flags], inputs, variant.cores))
        if reference and not (theirs and theirs[0].seconds > _LONG_SECONDS):
            theirs.append(measure(reference, inputs, rewrite=True))
    if theirs:
        _line("the original", theirs)
    for variant, runs in ours.items():
        _line(variant.label, runs, theirs)


def per_evaluation(reference: Sequence[str]) -> None:
    inputs = ROOT / "legacy_inputs" / "regression" / "two-overlap-tags" / "input"
    command = [sys.executable, "-m", "tools.benchmark_evaluation", str(control_in(inputs))]
    if reference:
        theirs = measure(reference, inputs)
        command.append(str(theirs.seconds / theirs.evaluations))
    subprocess.run(command, cwd=ROOT, check=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "--reference", type=shlex.split, default=[], metavar="COMMAND", help="starts VPA-2BOX"
    )
    parser.add_argument("--pro2box", type=shlex.split, default=[], metavar="COMMAND", help="starts PRO-2BOX")
    parser.add_argument("--cases", type=Path, default=ROOT.parent / "shared" / "cases", metavar="DIR")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    arguments = parser.parse_args()

    # As after an installation and one earlier run.
    compileall.compile_dir(ROOT / "vpa2box", quiet=1)
    example = ROOT / "legacy_inputs" / "examples" / "one-stock"
    measure(OURS, ROOT / "legacy_inputs" / "regression" / "one-bootstrap-catch-normal" / "input")
    for part in arguments.only:
        print(f"{part}: {WORK[part][0]}" if part in WORK else part, flush=True)
        if part in WORK and not (arguments.cases / WORK[part][0]).is_dir():
            print("  skipped: the case is absent")
        elif part in WORK:
            whole_runs(
                arguments.cases / WORK[part][0] / "input",
                WORK[part][1],
                arguments.reference,
                arguments.repeats,
            )
        elif part == "evaluation":
            per_evaluation(arguments.reference)
        elif part == "first-run":
            with tempfile.TemporaryDirectory() as cache:
                _line("one stock, empty cache", [measure(OURS, example, cache=cache)])
        elif part == "start-up":
            whole_runs(example, (_DEFAULT,), arguments.reference, 3 * arguments.repeats)
        elif part == "release":
            benchmark_release.run(arguments.cases, arguments.repeats)
        elif part == "minima":
            benchmark_minima.run(arguments.cases)
        else:
            benchmark_projection.run(arguments.pro2box, arguments.cases, arguments.repeats)


if __name__ == "__main__":
    main()
