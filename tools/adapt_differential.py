"""Run simulated stocks with random options through NOAA's VPA/ADAPT and through vpa2box, and compare.

    python -m tools.adapt_differential FOLDER --stocks 40
    python -m tools.adapt_differential FOLDER --regression     # rewrites legacy_inputs/adapt-regression

FOLDER holds VPA2.exe and VPARETRO.exe (version 3.3.0), which run under Wine except on Windows. They are
given the input files that vpa2box writes.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import vpa2box
from tests.adapt_outputs import LIMITS, differences, layout, read, too_large, unlike_tables
from tests.adapt_stocks import REGRESSION_CASES, random_options, simulated_stock
from tests.reference_files import ROOT

NAME, SUFFIXES = "STOCK", ("OUT", "PP2", "AUX", "CV", "RSD")
REGRESSION = ROOT / "legacy_inputs" / "adapt-regression"


def run_original(programs: Path, folder: Path, peels: bool) -> None:
    for name in ("VPA2.exe", "VPARETRO.exe")[: 1 + peels]:
        shutil.copy(programs / name, folder)
        command = [*(() if os.name == "nt" else ("wine",)), str(folder / name), f"{NAME}.DAT"]
        quiet = subprocess.DEVNULL
        subprocess.run(command, cwd=folder, stdin=quiet, stdout=quiet, stderr=quiet, timeout=300, check=False)


def _sum_of_squares(path: Path) -> float:
    return read(path).table("objective").value("sum of squares")


def compare(ours: Path, theirs: Path, stem: str, largest: dict[str, float]) -> str:
    """What is wrong, or nothing."""
    reports = [folder / f"{stem}.OUT" for folder in (ours, theirs)]
    if not (theirs / f"{stem}.PP2").exists() or not (theirs / f"{stem}.PP2").stat().st_size:
        return "the executable failed"
    if "Selected = Combined" in reports[1].read_text("cp1252"):
        return ""  # its search stops short; the tests compare this method at its own estimates
    found = differences(ours, theirs, stem)
    if beyond := too_large(found, stem):
        gaps = ", ".join(f"{name} by {gap:.2%}" for name, gap in beyond.items())
        return "{} (sums of squares: ours {:g}, theirs {:g})".format(gaps, *map(_sum_of_squares, reports))
    largest |= {name: max(gap, largest.get(name, 0)) for name, gap in found.items()}
    names = (f"{stem}.{suffix}" for suffix in SUFFIXES if stem == NAME)
    layouts = [f"the layout of {n}" for n in names if layout(ours / n) != layout(theirs / n)]
    return ", ".join(layouts + unlike_tables(ours, theirs, stem))


def keep(case: str, theirs: Path) -> None:
    """The first case keeps every file, for their layouts; the others only what holds the results."""
    shutil.rmtree(folder := REGRESSION / case, ignore_errors=True)
    folder.mkdir(parents=True)
    suffixes = SUFFIXES if case in ("backward", "reweighting") else ("PP2", "AUX", "CV")
    for name in (
        f"{NAME}.DAT",
        *(f"{NAME}.{suffix}" for suffix in suffixes),
        *(p.name for p in theirs.glob("*_R_*.PP2")),
    ):
        (folder / name).write_text((theirs / name).read_text("cp1252"), "cp1252", newline="\n")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("programs", type=Path)
    parser.add_argument("--stocks", type=int, default=40)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--regression", action="store_true")
    parser.add_argument("--keep", type=Path, help="leave both programs' files in this new folder")
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.stocks)
    cases = {f"seed-{seed}": (random_options(seed), seed) for seed in seeds}
    if arguments.regression:
        cases = {name: (options, seed) for seed, (name, options) in enumerate(REGRESSION_CASES.items(), 1)}
    largest: dict[str, float] = {}
    failed = 0
    with tempfile.TemporaryDirectory() as scratch:
        for case, (options, seed) in cases.items():
            ours, theirs = (
                (arguments.keep or Path(scratch)).resolve() / case / side for side in ("ours", "theirs")
            )
            (path,) = vpa2box.save(simulated_stock(options, seed)[0], theirs / f"{NAME}.DAT")
            run_original(arguments.programs, theirs, bool(options.peels))
            vpa2box.run(path, out=ours)
            faults = {
                report.stem: compare(ours, theirs, report.stem, largest)
                for report in sorted(ours.glob("*.OUT"))
            }
            failed += any(faults.values())
            print(
                case,
                "; ".join(f"{stem}: {fault}" for stem, fault in faults.items() if fault) or "agrees",
                flush=True,
            )
            if arguments.regression:
                keep(case, theirs)
    print(f"{len(cases) - failed} of {len(cases)} agree. The largest differences within the limits:")
    print(", ".join(f"{name} {largest[name]:.3%}" for name in LIMITS if name in largest))
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
