"""Copies of archived runs, to be changed."""

import re
import shutil

import vpa2box


def copied(case, folder, parts=("input", "expected")):
    """The case's `parts` together in one folder, as most archives are."""
    folder.mkdir(parents=True, exist_ok=True)
    for path in (path for part in parts for path in (case / part).iterdir() if path.is_file()):
        shutil.copyfile(path, folder / path.name)
    return folder


def edit(path, pattern, new):
    text, count = re.subn(pattern, new, path.read_bytes().decode("latin1"), count=1, flags=re.MULTILINE)
    assert count == 1, pattern
    path.write_bytes(text.encode("latin1"))


def verified(archive, **options):
    (run,) = vpa2box.verify(archive, **options).runs
    return run


def notes_of(run):
    remarks = (remark for file in run.comparison.files for remark in file.remarks)
    return "\n".join((*remarks, *run.comparison.remarks))
