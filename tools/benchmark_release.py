"""Time this checkout against release 1.0.0, which is taken from the repository's history."""

import compileall
import io
import shutil
import subprocess
import sys
import tarfile
import tempfile
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple

from tools.timing import Timing, control_in, timed

ROOT = Path(__file__).resolve().parent.parent
RELEASE = "adce448"
_BLUEFIN = "real/bfte2017-base-retro"
_PROJECTED = "--catch 20000,25000,30000,36000 --replicates 500"
_TOGETHER = "assess, against diagnose, report, project"


class Job(NamedTuple):
    """`new_flags` are for this checkout alone. A short job is noisy, so it is run several `times` a round."""

    case: str
    command: str
    cores: int = 2
    new_flags: str = ""
    times: int = 1


JOBS = {
    "plain run, bluefin 2010, five peels": Job("real/bfte2010-run13-retro", "run", 1, times=3),
    "plain run, yellowfin": Job("real/yft2008-run5", "run", 1, times=3),
    "plain run, bluefin 2010, 500 bootstraps": Job("real/bfte2010-reported-run13-boot", "run", 1),
    "diagnose, yellowfin": Job("real/yft2008-run5", "diagnose"),
    "diagnose, bluefin 2017": Job(_BLUEFIN, "diagnose"),
    "report, bluefin 2017": Job(_BLUEFIN, "report", times=3),
    "report without its bootstrap, as in 1.0.0": Job(_BLUEFIN, "report", new_flags="--replicates 0"),
    "project, bluefin 2017": Job(_BLUEFIN, f"project --search gradient {_PROJECTED}"),
}
_ASSESS = Job(_BLUEFIN, f"assess {_PROJECTED}")


def _once(inputs: Path, job: Job, variables: Mapping[str, str]) -> Timing:
    command, *flags = job.command.split()
    with tempfile.TemporaryDirectory() as folder:
        for path in inputs.iterdir():
            shutil.copyfile(path, Path(folder, path.name))
        words = [sys.executable, "-m", "vpa2box", command, control_in(inputs).name, *flags]
        return timed(words, Path(folder), job.cores, variables)


def _line(label: str, theirs: Sequence[float], ours: Sequence[Timing]) -> None:
    ratios = [old / new.seconds for old, new in zip(theirs, ours, strict=True)]
    print(
        f"  {label:<42}{median(theirs):7.2f} s, now {median(run.seconds for run in ours):6.2f} s "
        f"{max(run.megabytes for run in ours):4.0f} MB  {median(ratios):.2f} times as fast "
        f"({min(ratios):.2f} to {max(ratios):.2f})"
    )


def unpack_release(folder: Path) -> dict[str, str]:
    archive = subprocess.run(
        ["git", "archive", RELEASE, "vpa2box"], cwd=ROOT, capture_output=True, check=True
    )
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as members:
        members.extractall(folder, filter="data")
    compileall.compile_dir(folder, quiet=1)
    return {"PYTHONPATH": str(folder), "VPA2BOX_CACHE": str(folder / "kernels")}


def run(cases: Path, repeats: int) -> None:
    if not (cases / _BLUEFIN).is_dir():
        print("  skipped: the cases are absent")
        return
    with tempfile.TemporaryDirectory() as folder:
        release, checkout = unpack_release(Path(folder)), {"PYTHONPATH": str(ROOT)}
        for variables in (release, checkout):  # so that nothing is compiled while it is timed
            for command in ("run --search gradient", "project --catch 1000 --replicates 2"):
                _once(ROOT / "legacy_inputs" / "examples" / "one-stock", Job("", command), variables)
        theirs: dict[str, list[Timing]] = defaultdict(list)
        ours: dict[str, list[Timing]] = defaultdict(list)
        for _ in range(repeats):  # in rounds, so that a drift in the machine's speed falls on both alike
            for label, job in JOBS.items():
                now = job._replace(command=f"{job.command} {job.new_flags}")
                turns = [(ours, now, checkout), (theirs, job, release)]
                for _ in range(job.times):
                    for record, own, variables in turns if len(ours[label]) % 2 else reversed(turns):
                        record[label].append(_once(cases / job.case / "input", own, variables))
            ours[_TOGETHER].append(_once(cases / _BLUEFIN / "input", _ASSESS, checkout))
            parts = (label for label, job in JOBS.items() if job.case == _BLUEFIN and not job.new_flags)
            theirs[_TOGETHER].append(Timing(sum(theirs[label][-1].seconds for label in parts), 0))
    for label, timings in ours.items():
        _line(label, [run.seconds for run in theirs[label]], timings)
