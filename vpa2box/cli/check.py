"""`vpa2box check`: every input problem, and what the model is."""

import argparse
import sys

from vpa2box.formats.inspection import check


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("control", help="a control file, or a data file on its own")


def run(arguments: argparse.Namespace) -> int:
    found = check(arguments.control)
    for line in found.description:
        print(line)
    sys.stdout.flush()
    for problem in found.problems:
        print(problem if problem.fatal else f"warning: {problem}", file=sys.stderr)
    print(f"\n{found.tally}")
    return 2 if found.errors else 0
