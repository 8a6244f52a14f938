"""Run random combinations of options through the original and through vpa2box, and compare every file.

    python -m tools.differential --reference "wine vpa-2box.exe" --work FOLDER FIRST_SEED LAST_SEED

Each case is kept in the work folder with `input/` and `expected/`, ready to become a regression case.
"""

import argparse
import contextlib
import io
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from tests.random_assessments import random_assessment
from tests.reference_files import differences
from vpa2box.cli.main import main as vpa2box
from vpa2box.formats.programs import save_inputs
from vpa2box.model.validation import problems

CONTROL = "stock.ctl"
_SECONDS = 300


def run_reference(command: list[str], case: Path) -> None:
    expected = case / "expected"
    shutil.copytree(case / "input", expected)
    with contextlib.suppress(subprocess.TimeoutExpired):
        # Not a pipe: Wine's background services would inherit it and never close it.
        quiet = subprocess.DEVNULL
        subprocess.run(
            [*command, CONTROL], cwd=expected, input=b"y\n" * 9, stdout=quiet, stderr=quiet, timeout=_SECONDS
        )
    for path in (case / "input").iterdir():
        (expected / path.name).unlink()


def reference_failure(expected: Path) -> str | None:
    """There is nothing to match where the original stops or ends in NaN."""
    log = (expected / "VPA-2BOX.LOG").read_bytes()
    if b"RUNS COMPLETED" not in log:
        return "the original stops"
    if (expected / "BAD.OUT").exists() and (expected / "BAD.OUT").read_bytes().split()[-1] == b"0":
        return "the original has no usable bootstrap"
    if re.search(rb" : +-?NaN", log):
        return "the original's covariance is NaN"
    fits = [
        path.read_bytes()
        for path in expected.iterdir()
        if path.suffix in (".rep", ".R") or path.name == "OBJ.OUT"
    ]
    return (
        "the original ends in NaN"
        if any(b"NaN" in text[:900] or b"= Inf" in text[:480] for text in fits)
        else None
    )


def judge(seed: int, command: list[str], work: Path) -> str:
    case, assessment = work / f"random-{seed}", random_assessment(seed)
    if fatal := [problem for problem in problems(assessment) if problem.fatal]:
        return f"skipped: {fatal[0]}"
    if not (case / "expected").exists():
        (case / "input").mkdir(parents=True, exist_ok=True)
        save_inputs(assessment, case / "input" / CONTROL, overwrite=True)
        run_reference(command, case)
    shutil.rmtree(case / "ours", ignore_errors=True)
    with contextlib.chdir(case / "input"), contextlib.redirect_stderr(io.StringIO()) as messages:
        status = vpa2box([CONTROL, "--quiet", "--out", "../ours"])
    outcome = f"we exit {status}: {messages.getvalue().splitlines()[-1]}" if status else "we finish"
    if failure := reference_failure(case / "expected"):
        return f"skipped: {failure}; {outcome}"
    found = {"": outcome} if status else differences(case / "expected", case / "ours")
    return (
        "DIFFERENT\n" + "\n".join(f"    {name}: {text}" for name, text in found.items()) if found else "same"
    )


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--reference", required=True, type=shlex.split, metavar="COMMAND")
    parser.add_argument("--work", required=True, type=Path, metavar="FOLDER")
    parser.add_argument("seeds", nargs=2, type=int)
    arguments = parser.parse_args()
    different = False
    for seed in range(arguments.seeds[0], arguments.seeds[1] + 1):
        verdict = judge(seed, arguments.reference, arguments.work.resolve())
        different |= verdict.startswith("DIFFERENT")
        print(seed, verdict, flush=True)
    return int(different)


if __name__ == "__main__":
    sys.exit(main())
