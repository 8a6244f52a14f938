import base64
import hashlib
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace
from html import unescape
from xml.etree import ElementTree

import pytest

from tests.simulated import assessment_of, project, surveys
from vpa2box import fit
from vpa2box.diagnostics import diagnose
from vpa2box.diagnostics.page import assessment_sections
from vpa2box.report.page import Lead, Matrix, Section, cell_text, page_html
from vpa2box.text.csv_text import TidyTable

TITLES = ("<script>", "_$x^$ & \\bad{")
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
# Presses the page's own buttons, catching the downloads.
PROBE = """
addEventListener("load", () => {
  const saved = [];
  HTMLAnchorElement.prototype.click = function () { saved.push([this.download, this.href]); };
  document.querySelector("[data-name=trends]").querySelectorAll("button").forEach(button => button.click());
  const cells = [...document.querySelectorAll("td")].map(cell => cell.textContent);
  document.body.dataset.probe = JSON.stringify({
    saved, cells, heading: document.querySelector("h1").textContent, scripts: document.scripts.length,
    widths: [...document.images].map(image => image.naturalWidth),
    requests: performance.getEntriesByType("resource").length,
  });
});
"""


@pytest.fixture(scope="module")
def page():
    population = project(12, 3)
    indices = [replace(i, title=title) for i, title in zip(surveys(population, 0), TITLES, strict=True)]
    run = diagnose(fit(assessment_of(population, indices=[indices]), search="gradient"), ["residuals"])
    return page_html("</title><script>alert(1)</script>", assessment_sections({"run": run})).decode()


def test_titles_stay_text_in_the_figures(page):
    (encoded,) = re.findall(r'data-name="index-fits">\s*<img [^>]*base64,([^"]*)', page)
    texts = set(ElementTree.fromstring(base64.b64decode(encoded)).itertext())
    assert {f"1 {TITLES[0]}", f"2 {TITLES[1]}"} <= texts


def test_the_page_is_in_a_committees_order_and_refers_to_nothing_outside(page):
    assert re.findall("<h2>(.*)</h2>", page) == [
        *("Summary", "Catch", "Trends", "Yearly summary", "Parameters", "Age structure and recruitment"),
        *("Fits to the indices", "Diagnostics: verdict", "Residuals", "Notes on the program"),
    ]
    assert all(link.startswith(("#", "data:")) for link in re.findall(r'(?:src|href)="([^"]*)', page))


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
def test_in_chromium_titles_are_text_and_figures_show_and_save(page, tmp_path):
    allowed = base64.b64encode(hashlib.sha256(PROBE.encode()).digest()).decode()
    page = page.replace("script-src", f"script-src 'sha256-{allowed}'")
    (path := tmp_path / "page.html").write_text(
        page.replace("</body>", f"<script>{PROBE}</script></body>"), "utf-8"
    )
    flags = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
        --disable-component-update --disable-sync --dump-dom""".split()  # noqa: SIM905
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [CHROMIUM, *flags, f"--user-data-dir={tmp_path / 'profile'}", path.as_uri()]
    shown = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=300, check=True).stdout
    probe = json.loads(unescape(re.search(r'data-probe="([^"]*)', shown)[1]))

    assert probe["heading"] == "</title><script>alert(1)</script>"
    assert set(TITLES) <= set(probe["cells"])
    assert (probe["scripts"], probe["requests"]) == (2, 0)
    assert len(probe["widths"]) == page.count("<figure") and min(probe["widths"]) > 500
    files = {name: base64.b64decode(link.partition(",")[2]) for name, link in probe["saved"]}
    assert files["trends.png"].startswith(b"\x89PNG") and int.from_bytes(files["trends.png"][16:20]) == 2700
    assert b"Spawning biomass (t)" in files["trends.svg"]


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (1234567.8, "1,234,568"),
        (999.7, "1,000"),
        (0.012345, "0.0123"),
        (2015, "2015"),
        (float("nan"), "\N{EN DASH}"),
    ],
)
def test_numbers_in_tables(value, text):
    assert cell_text(value) == text


def test_a_matrix_is_coloured_by_band_and_a_wide_one_loses_no_column():
    chances = (49, 50, 59.9, 60, 100, None, *[75] * 24)
    table = TidyTable(("Catch", *map(str, range(2020, 2050))), [("<b>", *chances)])
    html = page_html("", [Section("", [Lead("<i>"), Matrix("Chances.", table)])]).decode()
    bands = re.findall(r'<td class="(?:from-)?(\d*)">', html)
    assert bands == ["0", "50", "50", "60", "90", "", *["70"] * 24]
    assert html.count('<table class="matrix">') == html.count("&lt;b&gt;") == 2 and "<i>" not in html
