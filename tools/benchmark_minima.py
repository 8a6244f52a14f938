"""Whether the gradient search still finds minima as low as release 1.0.0's, on every case."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from tools.benchmark_release import ROOT, unpack_release
from tools.timing import control_in

_SAME = 0.01
_PRINT_MINIMA = """
import sys, vpa2box
for control in sys.argv[1:]:
    print(vpa2box.fit(vpa2box.load(control), search="gradient", uncertainty=False).objective.total)
"""


def _minima(controls: Sequence[Path], variables: Mapping[str, str]) -> list[float]:
    command = [sys.executable, "-P", "-Wignore", "-c", _PRINT_MINIMA, *map(str, controls)]
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1", **variables}
    printed = subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True).stdout
    return [float(word) for word in printed.split()]


def run(cases: Path) -> None:
    controls = [
        control_in(inputs)
        for kind in ("real", "simulated")
        for inputs in sorted(cases.glob(f"{kind}/*/input"))
    ]
    if not controls:
        print("  skipped: the cases are absent")
        return
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as both:
        versions = unpack_release(Path(folder)), {"PYTHONPATH": str(ROOT)}
        theirs, ours = both.map(partial(_minima, controls), versions)
    changes = [new - old for old, new in zip(theirs, ours, strict=True)]
    for control, change in zip(controls, changes, strict=True):
        if not abs(change) <= _SAME:
            print(f"  {control.parents[1].name:<42}{change:+.3f}")
    higher, lower = sum(not change <= _SAME for change in changes), sum(change < -_SAME for change in changes)
    print(f"  of {len(changes)} minima, {higher} are higher by more than {_SAME} and {lower} lower")
    print(f"  the greatest rise is {max(changes):.2g}")
