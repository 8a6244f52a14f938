"""`vpa2box compare`: two output files or folders, table by table."""

import argparse
from pathlib import Path
from typing import Any

from vpa2box.archives.comparison import compare, comparison_record
from vpa2box.archives.wording import comparison_lines
from vpa2box.cli.values import within
from vpa2box.text.json_text import check_json_target, heading, json_text, write_json

_TOLERANCE = within(0, 1e30)
STANDARD_OUTPUT = "-"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("first", type=Path, help="the reference: an output file, or a folder of them")
    parser.add_argument("second", type=Path, help="the file or folder to compare with it")
    add_comparison_options(parser)


def add_comparison_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--rtol", type=_TOLERANCE, default=0.0, help="also allow this fraction of each reference value"
    )
    parser.add_argument("--atol", type=_TOLERANCE, default=0.0, help="also allow this absolute difference")
    parser.add_argument(
        "--json",
        nargs="?",
        const=STANDARD_OUTPUT,
        metavar="FILE",
        help="write the comparison as JSON, to FILE or else in place of the text",
    )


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
        print(comparison.verdict(), *comparison_lines(comparison), sep="\n")
    emit_json(heading("comparison") | comparison_record(comparison), arguments.json)
    return 0 if comparison.equal else 1
