"""The runs of a report: those that are stored in a file, and what each is called."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from vpa2box.archives.output_files import kind_of
from vpa2box.text.sources import read_bytes

if TYPE_CHECKING:
    from vpa2box.diagnostics.diagnosis import Diagnosis


def stored_diagnosis(path: Path) -> "Diagnosis | None":
    """That of a results file or of a diagnosis file. None for any other, which may be a control file."""
    if path.is_file() and kind_of(path):
        from vpa2box.diagnostics.archive import diagnose_archive

        return diagnose_archive(path)
    if path.suffix.lower() == ".json" or (path.is_file() and read_bytes(path).startswith(b'{\n "format"')):
        from vpa2box.diagnostics.json_file import read_diagnosis

        return read_diagnosis(path)
    return None


def _distinct_ends(paths: Sequence[Path]) -> list[str]:
    """The shortest ends of the paths that tell them apart."""
    parts = [path.absolute().parts for path in paths]
    for length in range(1, max(map(len, parts)) + 1):
        ends = [own[-length:] for own in parts]
        if len(set(ends)) == len(ends):
            return ["/".join(end) for end in ends]
    return [f"{number} {path.name}" for number, path in enumerate(paths, 1)]


def by_title(runs: Sequence["Diagnosis"], paths: Sequence[Path]) -> dict[str, "Diagnosis"]:
    """Runs that share a title, or have none, are told apart by their files."""
    titles, ends = [" ".join(run.title.split()) for run in runs], _distinct_ends(paths)
    uses, pairs = Counter(titles), list(zip(titles, ends, strict=True))
    in_full = [f"{title} ({end})" if title else end for title, end in pairs]
    labels = [
        title if title and uses[title] == 1 else full for title, full in zip(titles, in_full, strict=True)
    ]
    return dict(zip(labels if len(set(labels)) == len(labels) else in_full, runs, strict=True))
