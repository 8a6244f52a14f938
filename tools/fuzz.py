"""Fuzz a parser with atheris (`pip install atheris`). Anything but an `InputError` is a fault.

    python tools/fuzz.py data --seconds 600

A failing input is saved as `crash-...` in the current folder. The tests run the same targets briefly.
"""

import argparse
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from vpa2box.model.assessment import Assessment

ROOT = Path(__file__).resolve().parent.parent
TINY = ROOT / "tests" / "formats" / "tiny"
OUTPUTS = ROOT / "legacy_inputs" / "regression"
INPUTS = {
    "control": "stock.ctl",
    "data": "stock.dat",
    "parameters": "stock.par",
    "tags": "stock.tag",
    "growth": "GROWTH.DAT",
}
OUTPUT_NAMES = (
    "stock.est",
    "stock.spd",
    "VPA-2BOX.LOG",
    "mix-dump.txt",
    "BOOTSTRP.OUT",
    "NAA.OUT",
    "TERM.OUT",
    "OBJ.OUT",
    "BAD.OUT",
    "YIELD.STA",
)
_STATISTICS = (
    b"SCENARIO YEAR LOWER_CL MEDIAN UPPER_CL AVERAGE RUN_0 STD_DEV.\n1 2001 0.1E+01 2. 3. 4. 5. 6.\n"
)
_LONGEST = 16_000


@cache
def _tiny_assessment() -> "Assessment":
    from vpa2box.formats.programs import load_beside

    return load_beside(TINY / "stock.ctl").assessment


def read_input(kind: str, content: bytes) -> None:
    """Read and validate the tiny set with one file replaced. No file that the input names is opened."""
    from vpa2box.formats.vpa2box import control, data, input_set, parameters, tags
    from vpa2box.model.validation import problems
    from vpa2box.text.freeformat import Reader
    from vpa2box.text.sources import decode

    reader, whole = Reader(kind, decode(content, kind), keep_going=True), _tiny_assessment()
    if kind == "control":
        settings = control.read_control(reader, {})
        tagging = settings.tags and whole.tags and replace(settings.tags, cohorts=whole.tags.cohorts)
        whole = replace(whole, control=settings.control, tags=tagging, stocks=whole.stocks * settings.areas)
    elif kind == "data":
        whole = replace(
            data.read_data(reader, {}, whole.control), parameters=whole.parameters, tags=whole.tags
        )
    elif kind == "parameters":
        whole = replace(whole, parameters=parameters.read_parameters(reader, {}))
    elif kind == "tags" and whole.tags:
        whole = replace(whole, tags=replace(whole.tags, cohorts=tags.read_tags(reader, {}, whole.years)))
    else:
        whole = input_set.with_growth(whole, reader, {})
    for problem in (*reader.errors, *problems(whole)):
        str(problem)


@cache
def _tiny_tables() -> dict[str, bytes]:
    from vpa2box.formats.tables.input_tables import input_tables
    from vpa2box.text.csv_text import csv_bytes

    tables = input_tables(_tiny_assessment())
    return {f"{name}.csv": csv_bytes(table) for name, table in tables.items()}


def read_tables(content: bytes) -> None:
    """The first byte picks the table that the rest replaces, and whether there is a set to update."""
    from vpa2box.formats.tables.input_tables import assessment_from_tables

    tables = _tiny_tables()
    name = list(tables)[sum(content[:1]) % len(tables)]
    assessment_from_tables(tables | {name: content[1:]}, _tiny_assessment() if content < b"\x80" else None)


def read_output(name: str, content: bytes) -> None:
    from vpa2box.archives.compare_files import compare_outputs
    from vpa2box.archives.output_files import RecordShape, parse_output

    output = parse_output(content, Path(name), RecordShape((2001, 2002), (1, 2), (1,)))
    compare_outputs(Path(name), output, Path(name), output)


def read_other_output(content: bytes) -> None:
    """The first byte picks the file's name."""
    read_output(OUTPUT_NAMES[sum(content[:1]) % len(OUTPUT_NAMES)], content[1:])


def _abridged(path: Path) -> bytes:
    """Two rows of each table, so that mutations reach the headings."""
    lines = path.read_bytes().splitlines(keepends=True)
    starts = [b"", b"", *(line.strip()[:1] for line in lines)]
    kept = (line for n, line in enumerate(lines) if not all(s.isdigit() for s in starts[n : n + 3]))
    return b"".join(line for line in kept if line.strip())


def seeds(target: str) -> list[bytes]:
    if target in INPUTS:
        return [(TINY / INPUTS[target]).read_bytes()]
    if target == "tables":
        return [bytes([n]) + content for n, content in enumerate(_tiny_tables().values())]
    if target == "results":
        cases = ("one-tags", "one-stock-recruit-lognormal", "two-overlap-composition")
        return [_abridged(OUTPUTS / case / "expected" / "stock.rep") for case in cases]
    folder = OUTPUTS / "one-bootstrap-text" / "expected"
    found = [_abridged(folder / name) for name in OUTPUT_NAMES[:-1]]
    return [bytes([n]) + content for n, content in enumerate([*found, _STATISTICS])]


TARGETS: dict[str, Callable[[bytes], None]] = {
    **{kind: partial(read_input, kind) for kind in INPUTS},
    "tables": read_tables,
    "results": partial(read_output, "stock.rep"),
    "outputs": read_other_output,
}


def attempt(target: str, content: bytes) -> None:
    from vpa2box.model.errors import InputError

    with suppress(InputError):
        TARGETS[target](content)


def main() -> None:
    import atheris

    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("target", choices=TARGETS)
    parser.add_argument("--seconds", type=int, default=600)
    options = parser.parse_args()
    corpus = Path(tempfile.mkdtemp(prefix="fuzz-"))
    # The package is first imported here, by the targets, so that atheris can instrument it.
    with atheris.instrument_imports(include=["vpa2box"]):
        for n, seed in enumerate(seeds(options.target)):
            (corpus / str(n)).write_bytes(seed)
            attempt(options.target, seed)
    limits = [f"-max_total_time={options.seconds}", f"-max_len={_LONGEST}", "-timeout=60", "-seed=1"]
    atheris.Setup([sys.argv[0], str(corpus), *limits], partial(attempt, options.target))
    atheris.Fuzz()


if __name__ == "__main__":
    main()
