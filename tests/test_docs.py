"""The manual's commands and programs run, and its links lead somewhere.

A page's `sh`, `python` and `diff` blocks are carried out in order, in a folder with the one-stock example.
"""

import os
import re
import shlex
import shutil
from pathlib import Path

import pytest

from tests.reference_files import ROOT
from vpa2box.cli.main import main, pro2box

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
PROGRAMS = {"vpa2box": main, "vpa-2box": main, "pro2box": pro2box, "pro-2box": pro2box}
# These install or test the project itself, as .ci/run does, or are its measuring tools.
SET_UP = ("pip install", "python tools/dev.py", "python -m tools.")


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def run_line(line):
    program, *words = shlex.split(line, comments=True)
    if program == "cd":
        os.chdir(*words)
    else:
        status = int(wanted[1]) if (wanted := re.search(r"#.*\bexits (\d)", line)) else 0
        assert PROGRAMS[program](words) == status, line


def edit_file(diff):
    heading, *lines = diff.splitlines()
    path = Path(heading.removeprefix("--- "))
    old, new = ("\n".join(line[1:] for line in lines if line[0] == sign) for sign in "-+")
    assert path.read_text("utf-8").count(old) == 1
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")


def pages_with_examples():
    return [page for page in PAGES if any(kind in ("sh", "python") for kind, _ in blocks(page))]


@pytest.mark.parametrize("page", pages_with_examples(), ids=lambda page: page.name)
def test_the_examples_of_a_page_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "legacy_inputs" / "examples" / "one-stock", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    names = {}
    for kind, text in blocks(page):
        if kind == "python":
            exec(text, names)
        if kind == "diff":
            edit_file(text)
        for line in text.replace("\\\n", " ").splitlines() if kind == "sh" else ():
            if line.partition("#")[0].strip() and not line.startswith(SET_UP):
                run_line(line)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_command_is_shown_in_a_block_that_is_not_run(page):
    unrun = [line for kind, text in blocks(page) if kind in ("", "text") for line in text.splitlines()]
    assert [line for line in unrun if line.partition(" ")[0] in PROGRAMS] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, _, anchor in (
        link.partition("#") for link in re.findall(r"\]\((?!http)(\S+?)\)", page.read_text("utf-8"))
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        assert not anchor or anchor in anchors(path), f"{target}#{anchor}"


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page.name for page in (ROOT / "docs").glob("*.md") if f"docs/{page.name}" not in readme] == []
