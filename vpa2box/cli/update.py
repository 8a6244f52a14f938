"""`vpa2box update`: next year's assessment, from this one and CSV tables."""

import argparse
from contextlib import closing
from pathlib import Path

from vpa2box.cli.console import ProgressBar, announce_compilation, warn
from vpa2box.cli.flags import add_corrected_flag, add_quiet_flag
from vpa2box.text.outputs import NEWLINES


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("control", type=Path, help="the last assessment's control file")
    parser.add_argument(
        "tables", type=Path, help="a folder of CSV tables: whole, or the new and revised rows"
    )
    parser.add_argument("new", type=Path, help="the folder for the new input files and the bridge's page")
    parser.add_argument("--title", help="the new run's title (default: the old one, with its years extended)")
    parser.add_argument("--no-bridge", action="store_true", help="write the new files, and fit nothing")
    parser.add_argument("--overwrite", action="store_true", help="replace files, keeping each as NAME.bak")
    parser.add_argument("--newline", choices=NEWLINES, default="native", help="line ends of the input files")
    add_corrected_flag(parser)
    add_quiet_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    from vpa2box.advice.updating import update

    announce_compilation(arguments.quiet or arguments.no_bridge)
    with closing(ProgressBar(arguments.quiet)) as progress:
        result = update(
            arguments.control,
            arguments.tables,
            arguments.new,
            title=arguments.title,
            bridge=not arguments.no_bridge,
            corrected=arguments.corrected,
            overwrite=arguments.overwrite,
            newline=NEWLINES[arguments.newline],
            progress=progress,
        )
    if not arguments.quiet:
        print(result.heading)
        for heading, lines in (
            ("Revised data", result.revised_series),
            ("How the model was extended", result.notes),
            ("The bridge", result.effects),
            ("Wrote", result.written),
        ):
            if lines:
                print(f"\n{heading}:", *lines, sep="\n  ")
    warn(result.warnings)
    warn(result.defects, prefix="")
    return 0 if all(step.fit for step in result.steps) else 1
