"""`vpa2box compare`: two output files or folders, table by table."""

import argparse
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from vpa2box.archives.compare_tables import Difference, TableComparison
from vpa2box.archives.comparison import Comparison, compare, comparison_record
from vpa2box.text.json_text import check_json_target, heading, json_text, write_json

STANDARD_OUTPUT = "-"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("first", type=Path, help="the reference: an output file, or a folder of them")
    parser.add_argument("second", type=Path, help="the file or folder to compare with it")
    add_comparison_options(parser)


def add_comparison_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--rtol", type=float, default=0.0, help="also allow this fraction of each reference value"
    )
    parser.add_argument("--atol", type=float, default=0.0, help="also allow this absolute difference")
    parser.add_argument(
        "--json",
        nargs="?",
        const=STANDARD_OUTPUT,
        metavar="FILE",
        help="write the comparison as JSON, to FILE or else in place of the text",
    )


def _change(difference: Difference) -> str:
    percent = f" ({100 * difference.relative:+.3g}%)" if math.isfinite(difference.relative) else ""
    return f"{difference.first:.10g} -> {difference.second:.10g}{percent}"


def _table_lines(table: TableComparison) -> Iterator[str]:
    name = table.name if table.decisive else f"{table.name} (not part of the verdict)"
    if table.largest:
        count = f"{table.differing} of {table.compared} differ" if table.differing else "within the tolerance"
        yield f"  {name}: {count}; largest at {table.largest.place}: {_change(table.largest)}"
    for mismatch in table.mismatches:
        yield f"  {name}: {mismatch}"


def _verdict(comparison: Comparison) -> str:
    tables = [table for file in comparison.files for table in file.tables if table.decisive]
    if comparison.equal:
        limit = "within the tolerance" if any(comparison.tolerance) else "to the printed precision"
        values = sum(table.compared for table in tables)
        return f"EQUAL {limit} (files: {len(comparison.files)}, tables: {len(tables)}, values: {values:,})"
    missing = f", and files are missing ({len(comparison.missing)})" if comparison.missing else ""
    return f"DIFFERENT in {sum(not table.equal for table in tables)} of {len(tables)} tables{missing}"


def describe_comparison(comparison: Comparison) -> Iterator[str]:
    yield _verdict(comparison)
    yield from comparison.missing
    for file in comparison.files:
        renamed = "" if file.first.name.lower() == file.second.name.lower() else f" and {file.second.name}"
        yield f"{file.first.name}{renamed} ({file.kind.value}): {'equal' if file.equal else 'different'}"
        for table in file.tables:
            yield from _table_lines(table)
        yield from (f"  note: {remark}" for remark in file.remarks)
    terminal = [(file.first.name, file.terminal) for file in comparison.files if file.terminal]
    for name, changes in terminal:
        yield f"Terminal year of {name}:"
        yield from (f"  {change.place}: {_change(change)}" for change in changes)
    yield from (f"note: {remark}" for remark in comparison.remarks)


def check_json_option(json_file: str | None) -> None:
    if json_file and json_file != STANDARD_OUTPUT:
        check_json_target(Path(json_file))


def emit_json(content: dict[str, Any], json_file: str | None) -> None:
    if json_file == STANDARD_OUTPUT:
        print(json_text(content))
    elif json_file:
        write_json(Path(json_file), content)


def run(arguments: argparse.Namespace) -> int:
    check_json_option(arguments.json)
    comparison = compare(arguments.first, arguments.second, rtol=arguments.rtol, atol=arguments.atol)
    if arguments.json != STANDARD_OUTPUT:
        print(*describe_comparison(comparison), sep="\n")
    emit_json(heading("comparison") | comparison_record(comparison), arguments.json)
    return 0 if comparison.equal else 1
