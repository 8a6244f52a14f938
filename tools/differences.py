"""Write the table of defects in docs/differences.md, from the package's own table and the examples.

    python -m tools.differences [--reference "wine vpa-2box.exe"]

With a reference, the original runs each example too, and its files are compared with our default ones.
"""

import argparse
import shlex
import sys
import tempfile
from pathlib import Path

from tests.defect_examples import EXAMPLES, run_example
from tests.reference_files import ROOT, differences
from tools.differential import run_reference
from vpa2box.model.defect_table import DESCRIPTIONS
from vpa2box.model.defects import Defect

PAGE = ROOT / "docs" / "differences.md"
HEADING = """| What VPA-2BOX does | With `--corrected` | Example | Default | Corrected |
| --- | --- | --- | --- | --- |
"""


def _shown(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def table_row(defect: Defect, default: float, corrected: float) -> str:
    effect, correction, _ = DESCRIPTIONS[defect]
    cells = (
        effect[0].upper() + effect[1:],
        correction,
        EXAMPLES[defect][1].name,
        _shown(default),
        _shown(corrected),
    )
    return f"| {' | '.join(cells)} |\n"


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--reference", type=shlex.split, metavar="COMMAND")
    reference, rows, unconfirmed = parser.parse_args().reference, [], 0
    for defect in DESCRIPTIONS:
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            rows.append(
                table_row(
                    defect, run_example(defect, folder)[1], run_example(defect, folder, corrected=True)[1]
                )
            )
            if reference:
                run_reference(reference, folder)
                found = differences(folder / "expected", folder / "default")
                unconfirmed += bool(found)
                print(defect.name, found or "confirmed", flush=True)
    before, _, rest = PAGE.read_text("utf-8").partition(HEADING)
    PAGE.write_text(before + HEADING + "".join(rows) + rest[rest.index("\n#") :], "utf-8")
    return int(unconfirmed > 0)


if __name__ == "__main__":
    sys.exit(main())
