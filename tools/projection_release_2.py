"""Compare `pro2box` with a PRO-2BOX release 2 executable on random made-up projections.

    python -m tools.projection_release_2 --count 40 -- wine /path/to/pro-2box.exe

Each set-up is made from its number alone. `--keep FOLDER` saves the inputs and the executable's files.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from tests.projection.agreement import worst_difference
from tests.projection.made_up import NO_QUOTA, made_up, with_scenarios
from vpa2box.projection import project
from vpa2box.projection.inputs import Curve, Projection, Recruitment, Structure, WeightSource
from vpa2box.projection.pro2box import write_projection, write_results
from vpa2box.text.outputs import Outputs

TOLERANCE = 0.002
_SECONDS = 20
# Alpha and beta that suit the made-up stock; then unfished recruitment and steepness.
_GIVEN = {Curve.BEVERTON_HOLT: (6.123456e5, 4321.12345), Curve.RICKER: (90.12345, 6.123456e-5)}
_TWO_LINES, _BY_STEEPNESS = (4.512345e5, 14321.12345), (5.123456e5, 0.712345)


def _recruitment(random: np.random.Generator, lognormal: bool) -> Recruitment:
    curve = Curve(random.choice([1, 1, 1, 2, 2, 3, 4, 5, 6]))
    fitted = random.random() < 0.6 and (lognormal or curve is not Curve.HINGE_AT_HIGHEST)
    steepness = curve.smooth and random.random() < 0.3
    alpha, beta = _BY_STEEPNESS if steepness else _GIVEN.get(curve, _TWO_LINES)
    scale = 1.0 if lognormal else 1e5
    return Recruitment(
        curve,
        fitted,
        alpha,
        beta * (curve is not Curve.RESAMPLED or random.random() < 0.3),
        sigma=scale * random.choice([0.05, 0.41234, 0.41234, -0.3, 0]),
        rho=random.choice([0, 0.51234]),
        residuals=scale * random.choice([0, 0.2]),
        steepness=steepness,
        capped=fitted and curve.smooth and not steepness and random.random() < 0.6,
    )


def random_set_up(number: int) -> Projection:
    random = np.random.default_rng(number)
    groups, lognormal = 1 + (random.random() < 0.3), random.random() < 0.8
    structure = Structure(int(random.integers(1, 4))) if groups == 2 else Structure.DIFFUSION
    fleets = 1 + (random.random() < 0.2)
    sources = list(WeightSource)[: 2 if groups == 2 and structure is not Structure.SEXES else 3]
    projection = made_up(
        groups,
        fleets,
        replicates=4,
        years_ahead=5,
        first_age=int(random.random() < 0.85),
        recruitment=_recruitment(random, lognormal),
        structure=structure,
        lognormal=lognormal,
        replaced_recruitments=int(random.choice([0, 2, 3])),
        weight_source=WeightSource(random.choice(sources)),
        limiting_sexes=[(0,), (1,), (0, 1)][random.integers(3)],
        seed=-int(random.integers(1, 1000)),
        release=2,
    )
    discarded = projection.history.discarded + random.choice([0, 0.1])
    named = random.choice([-2, -1, -0.1, -12, -999]) if fleets == 1 else -999
    discarded[..., 0] = 1 if random.random() < 0.15 else discarded[..., 0]
    projection = replace(projection, history=replace(projection.history, discarded=discarded))
    if random.random() < 0.3:
        modifiers = random.uniform(0.3, 1, discarded.shape[1:]).round(2)
        years = projection.selectivity_years if random.random() < 0.5 else None
        projection = replace(projection, selectivity_modifiers=modifiers, selectivity_years=years)
    return with_scenarios(projection, (2000 / fleets, 2), (NO_QUOTA, named))


def describe(projection: Projection) -> str:
    given = projection.groups[0].recruitment
    flags = {
        "fitted": given.fitted,
        "steepness": given.steepness,
        "capped": given.capped,
        "normal": not projection.lognormal,
    }
    return (
        f"{projection.structure.name.lower() if len(projection.groups) == 2 else 'one stock'}, "
        f"{given.curve.name.lower()} {' '.join(name for name, on in flags.items() if on)}, sigma "
        f"{given.sigma:g}, "
        f"rho {given.rho:g}, {projection.replaced_recruitments} replaced"
    )


def compare(projection: Projection, command: list[str], folder: Path) -> tuple[float, str] | None:
    """The largest difference and where it is; None if the executable gives no whole, finite result."""
    inputs, theirs, ours = folder / "input", folder / "expected", folder / "ours"
    with Outputs(inputs, newline="\n") as outputs:
        write_projection(projection, outputs)
    shutil.copytree(inputs, theirs)
    answers = "project.ctl\n" + "\n" * projection.sexes + "-1 -1\n"
    try:
        subprocess.run(
            command, input=answers.encode(), cwd=theirs, capture_output=True, timeout=_SECONDS, check=False
        )
    except subprocess.TimeoutExpired:
        return None
    for path in list(theirs.iterdir()):
        if (inputs / path.name).exists() or path.suffix not in (".OUT", ".STA"):
            path.unlink()
    texts = [path.read_text() for path in theirs.iterdir()]
    if not (theirs / "SSBF40-1.STA").exists() or any(
        mark in text for text in texts for mark in ("NaN", "Inf", "**")
    ):
        return None
    with Outputs(ours) as outputs:
        write_results(project(inputs / "project.ctl"), outputs)  # type: ignore[arg-type]
    found = {path.name: worst_difference(ours / path.name, path) for path in theirs.iterdir()}
    name = max(found, key=lambda name: found[name])
    return found[name][0], f"{name}:{found[name][1]}"


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("command", nargs="+", help="starts the executable; use absolute paths")
    parser.add_argument("--first", type=int, default=1)
    parser.add_argument("--count", type=int, default=40)
    parser.add_argument("--keep", type=Path, metavar="FOLDER")
    arguments = parser.parse_args()
    gaps = []
    with tempfile.TemporaryDirectory() as scratch:
        for number in range(arguments.first, arguments.first + arguments.count):
            projection = random_set_up(number)
            found = compare(projection, arguments.command, Path(arguments.keep or scratch, str(number)))
            gaps += [found[0]] if found else []
            verdict = f"{found[0]:8.3%} at {found[1]:<18}" if found else f"{'the executable fails':<30}"
            print(f"{number:3} {verdict} {describe(projection)}", flush=True)
    agreeing = sum(gap <= TOLERANCE for gap in gaps)
    print(f"{agreeing} of the {len(gaps)} set-ups that the executable finishes agree within {TOLERANCE:.1%}")
    return int(agreeing < len(gaps))


if __name__ == "__main__":
    sys.exit(main())
