"""`vpa2box example DIR`: a commented input set to start from."""

import argparse
from pathlib import Path

from vpa2box.model.errors import InputError
from vpa2box.text.output_targets import check_output_folder
from vpa2box.text.outputs import write_new_files

_PACKAGE = Path(__file__).parents[1]
# A wheel has the examples inside the package, and a checkout beside it.
EXAMPLES = (
    _PACKAGE / "examples"
    if (_PACKAGE / "examples").is_dir()
    else _PACKAGE.parent / "legacy_inputs" / "examples"
)
# For each example, the command that runs it.
COMMANDS = {
    "one-stock": "vpa2box stock.ctl",
    "two-stocks": "vpa2box stock.ctl",
    "projection": "pro2box project.ctl",
    "fleets": "vpa2box crosscheck stock.ctl --model catchem --fleets fleets.toml",
    "collie": "vpa2box crosscheck stock.ctl --model cal",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", type=Path, default=Path("example"), help="default: example")
    parser.add_argument("--kind", choices=COMMANDS, default="one-stock", help="default: one-stock")


def run(arguments: argparse.Namespace) -> int:
    folder: Path = arguments.folder
    check_output_folder(folder)
    files = [
        (path.name, path.read_bytes())
        for path in sorted((EXAMPLES / arguments.kind).iterdir())
        if path.is_file()
    ]
    if kept := [
        name
        for name, content in files
        if (folder / name).is_file() and (folder / name).read_bytes() != content
    ]:
        raise InputError(f"{folder / kept[0]} exists and is not the example's; choose another folder")
    write_new_files(folder, files)
    print(f"Wrote {', '.join(name for name, _ in files)} to {folder}")
    print(f"In that folder, run: {COMMANDS[arguments.kind]}")
    return 0
