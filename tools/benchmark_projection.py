"""Time `pro2box` against the PRO-2BOX executable on the 2017 eastern bluefin projection."""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

_CONTROL = "Prj10.ctl"
_LAST_OUTPUT = "SSfmax.STA"


def _seconds(command: list[str], inputs: Path) -> float:
    """Wall time of one whole run, from the start of the process, on a fresh copy of the inputs."""
    with tempfile.TemporaryDirectory() as folder:
        for path in inputs.iterdir():
            shutil.copyfile(path, Path(folder, path.name))
        start = time.perf_counter()
        done = subprocess.run([*command, _CONTROL], cwd=folder, stdin=subprocess.DEVNULL, capture_output=True)
        elapsed = time.perf_counter() - start
        if done.returncode or not Path(folder, _LAST_OUTPUT).is_file():
            raise SystemExit(f"{' '.join(command)} failed:\n{done.stderr.decode(errors='replace')[-1000:]}")
    return elapsed


def run(reference_command: list[str], cases: Path, repeats: int) -> None:
    """Print the timings.

    `reference_command` starts PRO-2BOX, with absolute paths, and may be empty. It takes minutes, so it
    runs once. `cases` holds `projection/bfte2017/input`.
    """
    inputs = cases / "projection" / "bfte2017" / "input"
    if not inputs.is_dir():
        print(f"projection: skipped, because {inputs} is absent")
        return
    command = [sys.executable, "-m", "vpa2box", "pro2box"]
    first, *later = (_seconds(command, inputs) for _ in range(max(repeats, 1) + 1))
    ours = statistics.median(later)
    print("projection: bfte2017, 500 replicates, 26 scenarios, all files written")
    print(
        f"  pro2box   {ours:7.1f} s   median of {len(later)}; the first run, which may compile, {first:.1f} s"
    )
    if reference_command:
        theirs = _seconds(reference_command, inputs)
        print(f"  PRO-2BOX  {theirs:7.1f} s   one run; pro2box is {theirs / ours:.0f} times faster")
