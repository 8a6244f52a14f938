"""The wall time and peak memory of one whole process. It needs a POSIX system."""

import os
import shlex
import subprocess
import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple


class Timing(NamedTuple):
    seconds: float
    megabytes: float


def control_in(inputs: Path) -> Path:
    return next(path for path in sorted(inputs.iterdir()) if path.suffix.lower() in (".ctl", ".c1"))


def timed(command: Sequence[str], folder: Path, cores: int, variables: Mapping[str, str]) -> Timing:
    """`variables` are added to the environment."""
    allowed = sorted(os.sched_getaffinity(0))[:cores]
    with tempfile.TemporaryFile() as errors:
        start = time.perf_counter()
        process = subprocess.Popen(
            command,
            cwd=folder,
            env={**os.environ, **variables},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=errors,
            preexec_fn=lambda: os.sched_setaffinity(0, allowed),
        )
        _, process.returncode, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if process.returncode:
            errors.seek(0)
            raise SystemExit(
                f"{shlex.join(command)} failed:\n{errors.read()[-1000:].decode(errors='replace')}"
            )
    return Timing(seconds, usage.ru_maxrss / 1024)
