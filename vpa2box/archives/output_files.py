"""Readers for the output files of VPA-2BOX, PRO-2BOX and ADAPT, from any build.

`read_output(path)` tells the kind of file from its contents and returns its tables.
"""

import re
from pathlib import Path

from vpa2box.archives import rdat
from vpa2box.archives.projection_statistics import HEADING, read_statistics
from vpa2box.formats.adapt.readers import is_adapt_output, read_adapt_output
from vpa2box.formats.printed import Kind, Line, OutputFile, Table
from vpa2box.formats.vpa2box import records
from vpa2box.formats.vpa2box.bootstrap_summary import read_bootstrap_summary
from vpa2box.formats.vpa2box.estimates import read_estimates
from vpa2box.formats.vpa2box.log import read_log, read_mixing_dump
from vpa2box.formats.vpa2box.records import RecordShape
from vpa2box.formats.vpa2box.results import read_results
from vpa2box.formats.vpa2box.spreadsheet import read_spreadsheet
from vpa2box.model.errors import InputError, Location, Problem
from vpa2box.text.sources import decode, read_bytes, split_lines, unreadable

__all__ = ["Kind", "OutputFile", "RecordShape", "Table", "kind_of", "parse_output", "read_output"]

PROGRAMS = "VPA-2BOX, PRO-2BOX or ADAPT"
_HEAD_BYTES = 4096
_NOT_TEXT = re.compile(rb"[^\t\r\n\x1a -~]")
_OPENINGS = {
    Kind.RESULTS: r"\*+\s+VPA-2BOX\s+SUMMARY STATISTICS",
    Kind.BOOTSTRAP_SUMMARY: r"\*+\s+VPA-2BOX\s+BOOTSTRAP ESTIMATES",
    Kind.ESTIMATES: r"# terminal age structure of population\s+(\S+ +){5}1\s",
    Kind.SPREADSHEET: r"F[ \t]*[\r\n]\s*\d+ ",
    Kind.LOG: r"Initial value of the OBJECTIVE|FIRST DERIVATIVE TEST|DETERMINISTIC RUN COMPLETED",
}
_READERS = {
    Kind.RESULTS: read_results,
    Kind.BOOTSTRAP_SUMMARY: read_bootstrap_summary,
    Kind.ESTIMATES: read_estimates,
    Kind.SPREADSHEET: read_spreadsheet,
    Kind.LOG: read_log,
    Kind.MIXING_DUMP: read_mixing_dump,
    Kind.PROJECTION: read_statistics,
    Kind.ADAPT: read_adapt_output,
}


def _kind(head: bytes, name: str) -> Kind | None:
    name = name.upper()
    if name in records.RECORD_FILES:
        return Kind.BOOTSTRAP_RECORDS
    # Dropping all but ASCII gives the same text for every encoding.
    text = head.replace(b"\0", b"").decode("ascii", errors="ignore").lstrip()
    for kind, opening in _OPENINGS.items():
        if re.match(opening, text):
            return kind
    if is_adapt_output(text, name) or rdat.OPENING.match(text):
        return Kind.ADAPT
    numbers_only = name.endswith(".OUT") and re.fullmatch(r"[-+.*\dEDNaInf\s]+", text)
    if HEADING.match(text) or numbers_only or name.endswith(".STA") or name == "SEL.OUT":
        return Kind.PROJECTION
    return {"VPA-2BOX.LOG": Kind.LOG, "MIX-DUMP.TXT": Kind.MIXING_DUMP}.get(name)


def kind_of(path: Path) -> Kind | None:
    """None for a file that is not an output."""
    try:
        with path.open("rb") as file:
            return _kind(file.read(_HEAD_BYTES), path.name)
    except OSError as error:
        raise unreadable(path, error) from error


def parse_output(content: bytes, path: Path, shape: RecordShape | None = None) -> OutputFile:
    kind = _kind(content[:_HEAD_BYTES], path.name)
    if kind is None:
        raise InputError(Problem(f"this is not an output of {PROGRAMS}", Location(str(path))))
    if kind is Kind.BOOTSTRAP_RECORDS and _NOT_TEXT.search(content):
        return records.read_binary(content, str(path), path.name.upper(), shape)
    texts = split_lines(decode(content, str(path)))
    lines = [Line(str(path), number, text) for number, text in enumerate(texts, 1)]
    if kind is Kind.BOOTSTRAP_RECORDS:
        return records.read_text(lines, path.name.upper(), shape)
    if kind is Kind.ADAPT and rdat.OPENING.search("\n".join(texts)[:_HEAD_BYTES]):
        return rdat.read_rdat(lines)
    return _READERS[kind](lines)


def read_output(path: str | Path, shape: RecordShape | None = None) -> OutputFile:
    """`shape`, from the run's results file, labels the values of a bootstrap's binary records."""
    return parse_output(read_bytes(Path(path)), Path(path), shape)
