"""How often each check flags a model that is right. docs/diagnostics.md gives the figures.

    python -m tools.false_alarms CONTROL... [--sets 200] [--checks residuals,hindcast] [--given-variances]

Each control file is fitted. That fit is the truth: new indices are drawn about it with its own variances,
and each such data set is fitted and diagnosed. A topic counts once for a data set, however many of its
indices are flagged.
"""

import argparse
from collections import Counter
from collections.abc import Collection

import numpy as np

import vpa2box
from vpa2box.analysis.refits import refit
from vpa2box.diagnostics import diagnose, verdict
from vpa2box.model.fit import Fit
from vpa2box.model.parameters import Block
from vpa2box.simulation.recovery import pseudo_data

_DEFAULT_CHECKS = "residuals,hindcast,profiles,retrospective,leave_one_out,jitter"
_NOT_TESTS = ("Known defect", "Warning", "Not run")


def with_given_variances(truth: Fit) -> Fit:
    """The same fit with its variances fixed, so that the deviance can be tested."""
    assessment = truth.assessment
    for position, slot in enumerate(assessment.slots):
        if slot.block is Block.VARIANCE and assessment.parameters[position].estimated:
            assessment = vpa2box.fix_parameter(assessment, position, float(truth.values[position]))
    return vpa2box.fit(assessment, search="gradient", corrected=truth.corrected)


def _name(topic: str, text: str) -> str:
    """Peels and profiles are each judged on their own."""
    if topic == "Retrospective":
        return text.partition(" is ")[0].partition(" of stock")[0]
    return f"Profile of {text.partition(',')[0].partition(' (')[0]}" if topic == "Profile" else topic


def flag_rates(truth: Fit, checks: Collection[str], sets: int, seed: int = 1) -> dict[str, float]:
    """The share of the data sets with a flag, for each topic. Those with no fit are left out."""
    flags: Counter[str] = Counter()
    fitted = 0
    for number in range(sets):
        fit = refit(pseudo_data(truth, np.random.default_rng([seed, number])), truth).fit
        if fit is None:
            continue
        fitted += 1
        findings = [
            found for found in verdict(diagnose(fit, checks, replicates=0)) if found.topic not in _NOT_TESTS
        ]
        flagged = {_name(topic, text) for status, topic, text in findings if status == "flag"}
        flags.update({name: name in flagged for name in (_name(*found[1:]) for found in findings)})
    return {name: count / fitted for name, count in sorted(flags.items())}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("controls", nargs="+", metavar="CONTROL")
    parser.add_argument("--sets", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--checks", default=_DEFAULT_CHECKS)
    parser.add_argument("--given-variances", action="store_true")
    arguments = parser.parse_args()
    for control in arguments.controls:
        truth = vpa2box.fit(vpa2box.load(control), search="gradient", corrected=True)
        truth = with_given_variances(truth) if arguments.given_variances else truth
        print(f"{control}: percent of {arguments.sets} data sets flagged", flush=True)
        for name, rate in flag_rates(
            truth, arguments.checks.split(","), arguments.sets, arguments.seed
        ).items():
            print(f"  {100 * rate:5.1f}  {name}", flush=True)


if __name__ == "__main__":
    main()
