"""Moving an assessment between a set of input files and a folder of CSV tables."""

from pathlib import Path

from vpa2box.formats.tables.input_tables import assessment_from_tables, input_tables, read_tables_for
from vpa2box.model.assessment import Assessment
from vpa2box.model.extension.account import Account
from vpa2box.text.csv_text import csv_bytes
from vpa2box.text.outputs import write_new_files


def load_tables(folder: Path, like: Assessment | None, account: Account) -> Assessment:
    assessment = assessment_from_tables(read_tables_for(like, folder, account), like, account)
    if like is None:
        account.note(
            "the settings and parameters are a first guess: review them, the terminal-year lines above all"
        )
    return assessment


def save_tables(assessment: Assessment, folder: Path, overwrite: bool = False) -> list[Path]:
    files = [(f"{name}.csv", csv_bytes(table)) for name, table in input_tables(assessment).items()]
    return write_new_files(folder, files, overwrite)
