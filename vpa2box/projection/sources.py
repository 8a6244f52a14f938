"""Whatever `project` is given, made ready to project: read, checked, fitted and bootstrapped as needed."""

import os
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from vpa2box.analysis.executor import Progress
from vpa2box.formats.programs import load_beside
from vpa2box.formats.vpa2box.input_set import find_control
from vpa2box.model.assessment import Assessment
from vpa2box.model.bootstrap import Replicates
from vpa2box.model.errors import InputError
from vpa2box.model.fit import Fit
from vpa2box.projection.defects import Ledger
from vpa2box.projection.from_vpa import projection_from_vpa, with_default_catches
from vpa2box.projection.inputs import Projection
from vpa2box.projection.outcome import Outcome
from vpa2box.projection.pro2box.control import is_projection_control
from vpa2box.projection.pro2box.input_set import ProjectionInputs, read_projection
from vpa2box.projection.references import other_spr_levels
from vpa2box.projection.request import Request, check_against
from vpa2box.projection.vpa_runs import (
    FitAndRuns,
    Fitting,
    bootstrap_for_projection,
    fit_for_projection,
    from_fit,
    from_replicates,
)
from vpa2box.text.freeformat import Reader

# What pooled runs must have in common. Saved runs take it from the first of them.
_SHARED = ("catch", "f", "interim", "years", "highest_f", "reference", "confidence")
_OPTIONS_OF_FILES = ("reference", "confidence", "seed", "cap_years", "weights")


class Source(NamedTuple):
    """One thing to project, with what is asked of it. `name` tells it from others of the same title."""

    given: Projection | Assessment | Fit | Replicates | Outcome
    request: Request
    title: str
    name: str = ""
    warnings: tuple[str, ...] = ()
    paths: tuple[Path, ...] = ()

    @property
    def assessment(self) -> Assessment | None:
        fit = self.given.base if isinstance(self.given, Replicates) else self.given
        found = fit.assessment if isinstance(fit, Fit) else fit
        return found if isinstance(found, Assessment) else None


class Task(NamedTuple):
    """A projection, and the fields that its outcome is to have."""

    projection: Projection
    ledger: Ledger
    title: str
    reference: str
    request: Request | None = None
    origin: tuple[tuple[str, str], ...] = ()


def _read(path: Path) -> Source:
    path = find_control(str(path))
    if is_projection_control(Reader.open(path)):
        return open_source(read_projection(path))
    inputs = load_beside(path)
    return open_source(inputs.assessment)._replace(
        name=str(path), warnings=tuple(map(str, inputs.warnings)), paths=tuple(inputs.paths)
    )


def open_source(given: Any) -> Source:
    """Its request is that of a saved run, or else the default one."""
    if isinstance(given, Source):
        return given
    if isinstance(given, str | os.PathLike):
        return _read(Path(given))
    if isinstance(given, ProjectionInputs):
        path = given.paths[0]
        return Source(
            given.projection, Request(), path.name, str(path), tuple(map(str, given.warnings)), given.paths
        )
    if isinstance(given, Projection | Outcome):
        return Source(given, Request(), getattr(given, "title", "Projection"))
    # The result of `assess`, whose package comes after this one.
    saved = getattr(getattr(given, "outcome", None), "request", None)
    inner = getattr(given, "replicates", None) or getattr(given, "fit", given)
    source = Source(inner, saved or Request(), "")
    if (assessment := source.assessment) is None:
        raise InputError(
            f"expected replicates, a fit or a control file to project, not a {type(given).__name__}"
        )
    seed = source.request.seed
    seed = inner.seed if seed is None and isinstance(inner, Replicates) else seed
    return source._replace(
        title=assessment.control.title.strip() or getattr(given, "name", "Projection"),
        request=replace(source.request, seed=seed),
        warnings=(*getattr(given, "input_warnings", ()), *_flags_of(getattr(given, "diagnosis", None))),
    )


def _flags_of(diagnosis: Any) -> list[str]:
    if diagnosis is None:
        return []
    from vpa2box.diagnostics import verdict

    topics = dict.fromkeys(
        finding.topic.lower() for finding in verdict(diagnosis) if finding.status == "flag"
    )
    return [f"the diagnostics of this fit raised flags ({', '.join(topics)}); read its report first"] * bool(
        topics
    )


def with_options(sources: list[Source], options: Mapping[str, Any]) -> list[Source]:
    requests = [source.request.with_options({**options, "weights": None}) for source in sources]
    return [
        source._replace(request=sharing(own, requests[0]))
        for source, own in zip(sources, requests, strict=True)
    ]


def sharing(request: Request, first: Request) -> Request:
    return replace(request, **{name: getattr(first, name) for name in _SHARED})


def _refuse(names: list[str], why: str) -> None:
    if names:
        raise InputError(f"the option {names[0].replace('_', '-')} cannot be used here: {why}")


def check_source(source: Source, options: Mapping[str, Any], fitting: Fitting, release: int | None) -> None:
    """Refuse what cannot be done, and any option that would have no effect."""
    asked = [name for name, value in options.items() if value is not None]
    refits = [name for name, value in fitting._asdict().items() if value is not None and value is not False]
    given, assessment = source.given, source.assessment
    if isinstance(given, Outcome):
        _refuse(
            [n for n in asked + refits + ["release"] * bool(release) if n != "weights"],
            "it is projected already",
        )
    elif assessment is None:
        unused = [name for name in asked + refits if name not in (*_OPTIONS_OF_FILES, "corrected")]
        _refuse(unused, f"the PRO-2BOX files of {source.title} decide that")
    else:
        _refuse(["release"] * bool(release), "it is for PRO-2BOX's files")
        if isinstance(given, Replicates):
            _refuse(
                [name for name in refits if name != "replicates"],
                "the fit and its replicates are already made",
            )
        elif isinstance(given, Fit):
            _refuse(
                [n for n in refits if n in ("search", "corrected", "two_line_penalty")],
                "the fit is already made",
            )
        count = len(given.runs) if isinstance(given, Replicates) else fitting.count(given)  # type: ignore[arg-type]
        check_against(assessment, source.request, count)


def assess_source(
    source: Source, fitting: Fitting, executor: Executor | None, progress: Progress | None
) -> FitAndRuns:
    given, request = source.given, source.request
    if isinstance(given, Replicates):
        return from_replicates(given, fitting.replicates)
    assert isinstance(given, Assessment | Fit)
    base = given if isinstance(given, Fit) else fit_for_projection(given, request, fitting)
    if not (count := fitting.count(given)):
        return from_fit(base)
    # Whatever is wrong with the request shows now, and not after the bootstrap.
    for one in request.for_each_recruitment():
        projection_from_vpa(base, (), with_default_catches(one, base), Ledger())
    return from_replicates(bootstrap_for_projection(base, count, fitting, request.seed, executor, progress))


def task_of_vpa(source: Source, assessed: FitAndRuns, request: Request) -> Task:
    ledger = Ledger(corrected=True)
    for warning in (*source.warnings, *assessed.warnings):
        ledger.note(warning)
    projection = projection_from_vpa(assessed.base, assessed.runs, request, ledger)
    return Task(projection, ledger, source.title, request.reference, request, assessed.origin)


def task_of_files(source: Source, options: Mapping[str, Any], ledger: Ledger, release: int | None) -> Task:
    projection, request = source.given, source.request
    assert isinstance(projection, Projection)
    for warning in source.warnings:
        ledger.note(warning)
    ledger.note(
        "the control file has the older form, so the results are release 2's; --release 3 gives the newer",
        projection.release == 2 and not release and source.name,
    )
    changed = {
        n: getattr(request, n) for n in ("confidence", "seed", "cap_years") if options.get(n) is not None
    }
    if cap := request.cap_years:
        low, high = projection.recruit_years
        first, last = changed["cap_years"] = tuple(min(max(year, low), high) for year in sorted(cap))
        ledger.note(f"the cap uses {first}-{last}, within the years that are fitted", (first, last) != cap)
    levels = {*projection.other_spr_levels, *other_spr_levels((request.reference,), projection.spr_levels)}
    projection = replace(
        projection, **changed, release=release or projection.release, other_spr_levels=tuple(sorted(levels))
    )
    return Task(projection, ledger, source.title, request.reference)
