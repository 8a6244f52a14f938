"""Finding every archived run in a tree, and checking each with its own program."""

import os
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from vpa2box.analysis.executor import Progress, run_all
from vpa2box.archives.own_files import check_inside, is_inside
from vpa2box.archives.verdicts import (
    ArchivedRun,
    Program,
    RunVerification,
    Standing,
    Verification,
    VerifyOptions,
)
from vpa2box.model.errors import InputError, Location, Problem, Vpa2boxError
from vpa2box.text.sources import child_ignoring_case, files_in

_INPUT_FOLDER, _OUTPUT_FOLDERS = "input", ("expected", "archived")


class _Task(NamedTuple):
    program: Program
    archive: ArchivedRun


def _failure(control: Path, outputs: Path, program: str, error: Vpa2boxError) -> RunVerification:
    bad_input = isinstance(error, InputError)
    return RunVerification(
        control, outputs, program, Standing.NOT_VERIFIED, (str(error),), bad_input=bad_input
    )


class _Finder:
    """The runs at and below `path`, which is a folder or a control file.

    `outputs` names the folder, beside a control file or beside `input`, that holds a run's outputs. Without
    it they are beside the control file, or in the first of `_OUTPUT_FOLDERS`, or in `every` one of them.
    """

    def __init__(self, path: Path, programs: Sequence[Program], outputs: str | None, every: bool) -> None:
        self._path, self._programs, self._outputs, self._every = path, programs, outputs, every
        self._root = path.parent if path.is_file() else path

    def tasks(self) -> list[_Task | RunVerification]:
        if self._path.is_file():
            program = self._program_of(self._path) or self._programs[-1]
            return list(self._runs([(program, self._path)], self._root, [self._root]))
        missing = InputError(Problem("this folder holds no control file", Location(str(self._path))))
        return list(self._below(self._path)) or [_failure(self._path, self._path, "", missing)]

    def _program_of(self, path: Path) -> Program | None:
        return next((program for program in self._programs if program.is_control(path)), None)

    def _controls(self, folder: Path) -> list[tuple[Program, Path]]:
        # A link that leads out is not opened. One that is named as a control file is refused later.
        paths = (p for p in files_in(folder) if is_inside(p, self._root) or p.suffix.lower() == ".ctl")
        inside = ((self._program_of(p) if is_inside(p, self._root) else self._programs[-1], p) for p in paths)
        return [(program, path) for program, path in inside if program]

    def _folder(self, parent: Path, name: str) -> Path | None:
        found = child_ignoring_case(parent, name)
        return check_inside(found, self._root) if found and found.is_dir() else None

    def _below(self, folder: Path) -> Iterator[_Task | RunVerification]:
        try:
            parts: list[Path] = []
            controls, places = self._controls(folder), [folder]
            if not controls and (inputs := self._folder(folder, _INPUT_FOLDER)):
                controls = self._controls(inputs)
                places = [found for name in _OUTPUT_FOLDERS if (found := self._folder(folder, name))]
                parts, places = [inputs, *places] if controls else [], places or [inputs]
            yield from self._runs(controls, folder, places)
            children = sorted(
                Path(entry) for entry in os.scandir(folder) if entry.is_dir(follow_symlinks=False)
            )
        except InputError as error:
            yield _failure(folder, folder, "", error)
            return
        for child in children:
            if child not in parts and not child.name.startswith("."):
                yield from self._below(child)

    def _runs(
        self, controls: list[tuple[Program, Path]], folder: Path, places: list[Path]
    ) -> Iterator[_Task]:
        remarks: tuple[str, ...] = ()
        if controls and self._outputs:
            if (named := self._folder(folder, self._outputs)) is None:
                raise InputError(Problem(f"there is no folder {self._outputs} here", Location(str(folder))))
            places = [named]
        elif places[1:] and not self._every:
            remarks = (f"{places[1]} is not compared; give --outputs {places[1].name} for that",)
            places = places[:1]
        for program, control in controls:
            shared = sum(other is program for other, _ in controls) > 1
            for place in places:
                yield _Task(program, ArchivedRun(control, place, self._root, shared, remarks))


def _verify_one(options: VerifyOptions, task: _Task | RunVerification) -> RunVerification:
    """One run's error does not stop the others."""
    if isinstance(task, RunVerification):
        return task
    program, archive = task
    try:
        check_inside(archive.control, archive.root)
        run = program.verify(archive, options)
    except Vpa2boxError as error:
        return _failure(archive.control, archive.folder, program.name, error)
    assert run.comparison is not None
    return replace(
        run, comparison=replace(run.comparison, remarks=(*archive.remarks, *run.comparison.remarks))
    )


def verify_paths(
    paths: Iterable[Path],
    programs: Sequence[Program],
    options: VerifyOptions,
    outputs: str | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Verification:
    """A file that is given, and that no program knows, is taken for a control file of the last."""
    tasks: list[_Task | RunVerification] = []
    for path in paths:
        try:
            tasks += _Finder(path, programs, outputs, options.at_estimates).tasks()
        except InputError as error:
            tasks.append(_failure(path, path, "", error))
    runs = run_all("archives", partial(_verify_one, options), tasks, executor, progress)
    return Verification(tuple(runs), options)
