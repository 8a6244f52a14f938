"""A package imports only from those before it, and only the commands print or exit."""

import ast

from tests.reference_files import ROOT

ORDER = ["model", "formats", "core", "search", "analysis", "projection", "alternatives", "report", "cli"]
SOURCES = [(layer, path) for layer in ORDER for path in sorted((ROOT / "vpa2box" / layer).rglob("*.py"))]


def nodes(path, kind):
    return [node for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, kind)]


def test_imports_go_one_way():
    wrong = []
    for layer, path in SOURCES:
        imported = {
            (node.module or "").removeprefix("vpa2box.").split(".")[0] for node in nodes(path, ast.ImportFrom)
        }
        forbidden = {*ORDER[ORDER.index(layer) + 1 :], *(["formats"] if layer == "core" else [])}
        wrong += [f"{path.name} imports {name}" for name in imported & forbidden]
    assert len(SOURCES) > 50
    assert wrong == []


def test_only_the_commands_print_or_exit():
    calls = {(layer, ast.unparse(node.func)) for layer, path in SOURCES for node in nodes(path, ast.Call)}
    assert {layer for layer, name in calls if name in ("print", "sys.exit", "exit")} == {"cli"}
