"""A control file and the files it names, read into one assessment or written from one."""

import copy
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath

from vpa2box.formats.vpa2box.control import ControlFile, read_control, write_control
from vpa2box.formats.vpa2box.data import read_data, write_data
from vpa2box.formats.vpa2box.growth import GROWTH_FILE, read_growth, write_growth
from vpa2box.formats.vpa2box.parameters import read_parameters, write_parameters
from vpa2box.formats.vpa2box.tags import read_tags, write_tags
from vpa2box.model.assessment import Assessment
from vpa2box.model.control import Control
from vpa2box.model.data import Index
from vpa2box.model.errors import InputError, Location, Problem
from vpa2box.model.options import Units
from vpa2box.model.places import Places
from vpa2box.model.validation import problems, validate
from vpa2box.model.validation.data import check_shape
from vpa2box.text.freeformat import Reader
from vpa2box.text.sources import find_file

# From a name in the control file to the file that it means, or None.
FileFinder = Callable[[str], Path | None]


@dataclass(frozen=True)
class InputSet:
    """`paths` are the files read, the control file first; `sha256` has their digests as they were read."""

    assessment: Assessment
    paths: tuple[Path, ...]
    places: Places
    warnings: tuple[Problem, ...]
    sha256: Mapping[Path, str] = field(default_factory=dict)


class Inspection:
    """As much of a set as can be read, with every problem found on the way.

    Where a problem is fatal, `assessment` holds stand-ins for the bad lines, or is None.
    `is_whole` says that every file was read to its end, so that the parameters have their meanings.
    `find` replaces the search for the named files.
    """

    def __init__(
        self,
        control: str | Path,
        folder: Path = Path(),
        data_alone_too: bool = False,
        find: FileFinder | None = None,
    ) -> None:
        self.assessment: Assessment | None = None
        self.places: Places = {}
        self.sha256: dict[Path, str] = {}
        self.problems: list[Problem] = []
        self.is_whole = True
        path = find_control(control, folder)
        self._folders, self._finder = (folder, path.parent), find
        settings = None
        with self._noting(), self._reading(path) as reader:
            if not _is_data_file(reader):
                settings = read_control(reader, self.places)
            elif data_alone_too:
                self.assessment = read_data(reader, self.places, Control(title="A data file on its own"))
                self.is_whole = False
            else:
                raise reader.record("its years").error("this is a data file; give the control file")
        if settings:
            self._read_named_files(settings)
        if self.assessment and self.is_whole:
            self._validate(self.assessment)

    @property
    def errors(self) -> list[Problem]:
        return [problem for problem in self.problems if problem.fatal]

    @contextmanager
    def _noting(self) -> Iterator[None]:
        """An error that ends the reading of one file does not end that of the others."""
        try:
            yield
        except InputError as error:
            self.problems += error.problems
            self.is_whole = False

    @contextmanager
    def _reading(self, path: Path) -> Iterator[Reader]:
        reader = Reader.open(path, keep_going=True)
        self.sha256[path] = reader.sha256
        try:
            yield reader
        finally:
            found = reader.errors + reader.warnings
            self.problems += sorted(
                found, key=lambda problem: problem.location.line if problem.location else 0
            )

    def _find(self, name: str, kind: str, named_at: Location | None) -> Path:
        if self._finder:
            path, beside = self._finder(name), None
        else:
            path, beside = find_file(name, self._folders), find_file(name, self._folders[1:])
        if path is None:
            raise InputError(Problem(f"the {kind} file {name!r} is not found", named_at))
        if beside and not beside.samefile(path):
            cause = f"{path} of the current folder is read, not {beside} beside the control file"
            self.problems.append(Problem(cause, named_at, fatal=False))
        return path

    def _named(self, name: str, kind: str) -> Path:
        return self._find(name, kind, self.places[f"{kind} file"])

    def _read_named_files(self, settings: ControlFile) -> None:
        (control, areas, tags), places = settings, self.places
        data, parameters = None, None
        with self._noting(), self._reading(self._named(control.files.data, "data")) as reader:
            data = read_data(reader, places, control, areas)
        with self._noting(), self._reading(self._named(control.files.parameters, "parameter")) as reader:
            parameters = read_parameters(reader, places)
        if data is None:
            return
        if tags:
            with self._noting(), self._reading(self._named(control.files.tags, "tag")) as reader:
                tags = replace(tags, cohorts=read_tags(reader, places, data.years))
                self.is_whole &= not reader.errors
        self.assessment = replace(data, parameters=parameters or (), tags=tags)
        if wanted := [key for key, index in _numbered_indices(data) if _needs_growth(index)]:
            named_at = places.get(("index", *wanted[0]))
            with self._noting(), self._reading(self._find(GROWTH_FILE, "growth", named_at)) as reader:
                self.assessment = with_growth(self.assessment, reader, places)

    def _validate(self, assessment: Assessment) -> None:
        found = problems(assessment, self.places)
        self.is_whole = not any(check_shape(assessment))
        if bad_lines := {problem.location for problem in self.errors}:
            # What follows from a line that could not be read is no news.
            control_is_bad = any(line and line.file == self.places["title"].file for line in bad_lines)
            found = [p for p in found if p.fatal and p.location not in bad_lines and not control_is_bad]
        self.problems += found


def _is_data_file(reader: Reader) -> bool:
    """It opens with years and ages, where a control file has a title and a name."""
    ahead = copy.copy(reader)
    return all(not ahead.at_end and ahead.record(line).numbers_left > 1 for line in ("years", "ages"))


def find_control(name: str | Path, folder: Path = Path()) -> Path:
    path = find_file(str(name), [folder], last_part_too=False)
    if path is None:
        raise InputError(Problem("the control file is not found", Location(str(name))))
    return path


def _numbered_indices(assessment: Assessment) -> Iterator[tuple[tuple[int, int], Index]]:
    for area, stock in enumerate(assessment.stocks, 1):
        for number, index in enumerate(stock.indices, 1):
            yield (area, number), index


def _needs_growth(index: Index) -> bool:
    return index.used and index.units in (Units.MEAN_LENGTH, Units.MEAN_WEIGHT)


def with_growth(assessment: Assessment, reader: Reader, places: Places) -> Assessment:
    curves = read_growth(reader, places)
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


def input_files(assessment: Assessment, control_name: str) -> list[tuple[str, list[str]]]:
    """The name and lines of each file of a set. Folders are dropped from the names of its inputs."""
    validate(assessment)
    control, tags = assessment.control, assessment.tags
    given = (control.files.data, control.files.parameters, control.files.tags)
    data, parameters, tag_name = (PureWindowsPath(name).name for name in given)
    names = replace(control.files, data=data, parameters=parameters, tags=tag_name if tags else given[2])
    files = [
        (control_name, write_control(replace(control, files=names), len(assessment.stocks), tags)),
        (data, write_data(assessment)),
        (parameters, write_parameters(assessment)),
    ]
    if tags:
        files.append((tag_name, write_tags(tags.cohorts)))
    if curves := {key: index.growth for key, index in _numbered_indices(assessment) if index.growth}:
        files.append((GROWTH_FILE, write_growth(curves)))
    return files
