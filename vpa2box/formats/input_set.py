"""A control file and the files it names, read into one assessment."""

from dataclasses import dataclass, replace
from pathlib import Path

from vpa2box.formats.control import read_control
from vpa2box.formats.data import read_data
from vpa2box.formats.freeformat import Reader
from vpa2box.formats.growth import GROWTH_FILE, read_growth
from vpa2box.formats.parameters import read_parameters
from vpa2box.formats.sources import find_file
from vpa2box.formats.tags import read_tags
from vpa2box.model.assessment import Assessment
from vpa2box.model.data import Index
from vpa2box.model.errors import InputError, Location, Problem
from vpa2box.model.options import Units
from vpa2box.model.places import Places
from vpa2box.model.validation import validate


@dataclass(frozen=True)
class InputSet:
    """`paths` are the files read, the control file first."""

    assessment: Assessment
    paths: tuple[Path, ...]
    places: Places
    warnings: tuple[Problem, ...]


class _Files:
    """Opens the files of one set: from the run folder, or else from beside the control file."""

    def __init__(self, control: Path, folder: Path) -> None:
        self._folders = (folder, control.parent)
        self.paths = [control]
        self.readers = [Reader.open(control)]

    def open(self, name: str, kind: str, named_at: Location | None) -> Reader:
        path = find_file(name, self._folders)
        if path is None:
            raise InputError(Problem(f"the {kind} file {name!r} is not found", named_at))
        self.paths.append(path)
        self.readers.append(Reader.open(path))
        return self.readers[-1]


def find_control(name: str | Path, folder: Path = Path()) -> Path:
    path = find_file(str(name), [folder], last_part_too=False)
    if path is None:
        raise InputError(Problem("the control file is not found", Location(str(name))))
    return path


def load_inputs(control: str | Path, folder: Path = Path()) -> InputSet:
    """Read and validate a set. File names start from `folder`, the original's current folder."""
    files = _Files(find_control(control, folder), folder)
    places: Places = {}
    settings, areas, tags = read_control(files.readers[0], places)
    names = settings.files
    assessment = read_data(files.open(names.data, "data", places["data file"]), places, settings, areas)
    parameters = read_parameters(files.open(names.parameters, "parameter", places["parameter file"]), places)
    if tags:
        cohorts = read_tags(files.open(names.tags, "tag", places["tag file"]), places, assessment.years)
        tags = replace(tags, cohorts=cohorts)
    assessment = _with_growth(replace(assessment, parameters=parameters, tags=tags), files, places)
    warnings = [warning for reader in files.readers for warning in reader.warnings]
    return InputSet(assessment, tuple(files.paths), places, (*warnings, *validate(assessment, places)))


def _needs_growth(index: Index) -> bool:
    return index.used and index.units in (Units.MEAN_LENGTH, Units.MEAN_WEIGHT)


def _with_growth(assessment: Assessment, files: _Files, places: Places) -> Assessment:
    wanted = [
        (area, number)
        for area, stock in enumerate(assessment.stocks, 1)
        for number, index in enumerate(stock.indices, 1)
        if _needs_growth(index)
    ]
    if not wanted:
        return assessment
    curves = read_growth(files.open(GROWTH_FILE, "growth", places.get(("index", *wanted[0]))))
    stocks = tuple(
        replace(
            stock,
            indices=tuple(
                replace(index, growth=curves.get((area, number))) if _needs_growth(index) else index
                for number, index in enumerate(stock.indices, 1)
            ),
        )
        for area, stock in enumerate(assessment.stocks, 1)
    )
    return replace(assessment, stocks=stocks)
