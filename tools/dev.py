"""Set up a virtual environment if there is none, then run the demo, the tests or the linters.

python tools/dev.py demo | test [PYTEST ARGUMENTS] | lint
"""

import hashlib
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = Path(os.environ.get("VPA2BOX_VENV", ROOT / ".venv"))
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def python(*arguments: str, folder: Path = ROOT) -> None:
    if status := subprocess.run([str(PYTHON), *arguments], cwd=folder).returncode:
        sys.exit(status)


def set_up(requirement: str) -> None:
    """Install again only when pyproject.toml has changed, or when more is needed than before."""
    if not PYTHON.exists():
        print(f"Creating {ENVIRONMENT}", flush=True)
        venv.create(ENVIRONMENT, with_pip=True)
    digest = hashlib.sha256(
        (ROOT / "pyproject.toml").read_bytes() + f"{ROOT}{requirement}".encode()
    ).hexdigest()
    stamp = ENVIRONMENT / f"installed-{digest[:16]}"
    if not stamp.exists():
        print("Installing vpa2box and what it needs", flush=True)
        python("-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable", requirement)
        stamp.touch()


def demo() -> None:
    set_up(".")
    folder = ROOT / "demo"
    shutil.copytree(
        ROOT / "legacy_inputs" / "examples" / "one-stock", folder, dirs_exist_ok=True, copy_function=_copy_new
    )
    python("-m", "vpa2box", "stock.ctl", folder=folder)
    advice = ("--catch", "2000,3000,4000", "--reference", "F0.1", "--out", "advice")
    python("-m", "vpa2box", "assess", "stock.ctl", *advice, folder=folder)
    print(f"VPA-2BOX's files are in {folder}. The advice is in {folder / 'advice' / 'stock-report.html'}")


def _copy_new(source: str, target: str) -> None:
    """Someone may have edited the demo's inputs."""
    if not Path(target).exists():
        shutil.copyfile(source, target)


def test(arguments: list[str]) -> None:
    set_up(".[dev]")
    python("-m", "pytest", *(arguments or ["--numprocesses", "auto", "--maxprocesses", "4"]))


def lint() -> None:
    set_up(".[dev]")
    python("-m", "ruff", "check", ".")
    python("-m", "ruff", "format", "--check", ".")
    python("-m", "mypy")


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("vpa2box needs Python 3.11 or later")
    command, *arguments = sys.argv[1:] or [""]
    if command == "demo":
        demo()
    elif command == "test":
        test(arguments)
    elif command == "lint":
        lint()
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    main()
