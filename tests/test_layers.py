"""A package imports only from those before it, and only the commands print or exit."""

import ast
import importlib

import pytest

import vpa2box
from tests.reference_files import ROOT

PACKAGE = ROOT / "vpa2box"
ORDER = [
    *("model", "text", "formats", "core", "search", "analysis", "report", "archives"),
    *("diagnostics", "simulation", "projection", "alternatives", "advice", "api", "cli"),
]
SOURCES = [(layer, path) for layer in ORDER for path in sorted((PACKAGE / layer).rglob("*.py"))]
PUBLIC = [path for _, path in SOURCES if path.name == "__init__.py" and "__all__" in path.read_text("utf-8")]


def nodes(path, kind):
    return [node for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, kind)]


def layers_imported(path):
    names = [f"{node.module}.{alias.name}" for node in nodes(path, ast.ImportFrom) for alias in node.names]
    names += [alias.name for node in nodes(path, ast.Import) for alias in node.names]
    return {name.split(".")[1] for name in names if name.startswith("vpa2box.")}


def test_every_package_has_a_place_in_the_order():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} <= set(ORDER)


def test_imports_go_one_way():
    wrong = []
    for layer, path in SOURCES:
        forbidden = {*ORDER[ORDER.index(layer) + 1 :], *(["formats"] if layer == "core" else [])}
        wrong += [f"{path.relative_to(PACKAGE)} imports {name}" for name in layers_imported(path) & forbidden]
    assert len(SOURCES) > 50
    assert wrong == []


def test_only_the_commands_print_or_exit():
    calls = {(layer, ast.unparse(node.func)) for layer, path in SOURCES for node in nodes(path, ast.Call)}
    assert {layer for layer, name in calls if name in ("print", "sys.exit", "exit")} == {"cli"}


@pytest.mark.parametrize("path", [PACKAGE / "__init__.py", *PUBLIC], ids=lambda path: path.parent.name)
def test_every_public_name_exists_and_no_module_can_replace_it(path):
    package = importlib.import_module(".".join(path.parent.relative_to(ROOT).parts))
    assert [name for name in package.__all__ if not hasattr(package, name)] == []
    assert {child.stem for child in path.parent.iterdir()}.isdisjoint(package.__all__)


def test_no_two_classes_share_a_name():
    names = [node.name for _, path in SOURCES for node in nodes(path, ast.ClassDef) if node.name[0] != "_"]
    assert {name for name in names if names.count(name) > 1} == set()
    assert set(names) >= {name for name in vpa2box.__all__ if name.endswith("Error")}
