"""`vpa2box example DIR`: a commented input set to start from."""

import argparse
from pathlib import Path

from vpa2box.model.errors import InputError
from vpa2box.text.output_targets import check_output_folder, check_target
from vpa2box.text.outputs import Outputs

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
    "adapt": "vpa2box STOCK.DAT",
    "tables": "vpa2box convert tables first",
    "projection": "pro2box project.ctl",
    "fleets": "vpa2box crosscheck stock.ctl --model catchem --fleets fleets.toml",
    "collie": "vpa2box crosscheck stock.ctl --model cal",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", type=Path, default=Path("example"), help="default: example")
    parser.add_argument("--kind", choices=COMMANDS, default="one-stock", help="default: one-stock")


def run(arguments: argparse.Namespace) -> int:
    folder, source = arguments.folder, EXAMPLES / arguments.kind
    check_output_folder(folder)
    paths = [path for path in sorted(source.rglob("*")) if path.is_file()]
    files = {path.relative_to(source): path.read_bytes() for path in paths}
    for name, content in files.items():
        if (folder / name).is_file() and (folder / name).read_bytes() != content:
            raise InputError(f"{folder / name} exists and is not the example's; choose another folder")
        check_target(folder / name)
    with Outputs(folder) as outputs:
        for name, content in files.items():
            outputs.write(folder / name, content)
    print(f"Wrote {', '.join(name.as_posix() for name in files)} to {folder}")
    print(f"In that folder, run: {COMMANDS[arguments.kind]}")
    return 0
