"""The tiny input set, changed copies of it, and the folders of reference cases."""

import shutil
from pathlib import Path

import pytest

from vpa2box.formats.programs import load_beside
from vpa2box.formats.vpa2box.input_set import InputSet
from vpa2box.model.errors import InputError

TINY = Path(__file__).parent / "tiny"
ROOT = Path(__file__).parents[2]
SIMULATED = ROOT / "legacy_inputs" / "regression"
SHARED = ROOT.parent / "shared" / "cases"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the published cases in ../shared are absent")


def text_of(name: str) -> str:
    return (TINY / name).read_text()


def changed(name: str, *replacements: tuple[str, str]) -> str:
    text = text_of(name)
    for old, new in replacements:
        assert text.count(old) == 1, old
        text = text.replace(old, new)
    return text


def write_set(folder: Path, files: dict[str, str | bytes] | None = None) -> Path:
    shutil.copytree(TINY, folder, dirs_exist_ok=True)
    for name, content in (files or {}).items():
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / "stock.ctl"


def load_with(folder: Path, name: str, *replacements: tuple[str, str]) -> InputSet:
    return load_beside(write_set(folder, {name: changed(name, *replacements)}))


def first_error(folder: Path, name: str, content: str | bytes) -> str:
    """For example `stock.dat:9: expected ...`."""
    with pytest.raises(InputError) as caught:
        load_beside(write_set(folder, {name: content}))
    problem = caught.value.problems[0]
    return f"{Path(problem.location.file).name}:{problem.location.line}: {problem.cause}"


def tiny():
    return load_beside(TINY / "stock.ctl").assessment


def control_of(case: Path) -> Path:
    return next(p for p in sorted((case / "input").iterdir()) if p.suffix.lower() in (".ctl", ".c1"))


def simulated(name: str):
    return load_beside(control_of(SIMULATED / name)).assessment
