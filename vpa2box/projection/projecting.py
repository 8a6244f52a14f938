"""`project`: from replicates, a fit or PRO-2BOX's files to an outcome, or to a pool of outcomes."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace as with_fields
from typing import Any

from vpa2box.analysis.executor import Progress
from vpa2box.model.data import Growth
from vpa2box.model.errors import InputError
from vpa2box.model.fit import SearchName
from vpa2box.projection.cautions import advice_warnings, recruitment_warnings
from vpa2box.projection.defects import Ledger
from vpa2box.projection.engine import run_projection
from vpa2box.projection.from_vpa import with_default_catches
from vpa2box.projection.inputs import Projection, Years
from vpa2box.projection.options import OPTIONS, checked_number
from vpa2box.projection.outcome import Outcome
from vpa2box.projection.pool import Member, PooledOutcome, check_poolable
from vpa2box.projection.request import Request, member_weights
from vpa2box.projection.sources import (
    Source,
    Task,
    assess_source,
    check_source,
    open_source,
    sharing,
    task_of_files,
    task_of_vpa,
    with_options,
)
from vpa2box.projection.vpa_runs import Fitting

Catches = float | Sequence[float | Sequence[float]]


def project(
    projection: Any,
    ledger: Ledger | None = None,
    progress: Callable[..., Any] | None = None,
    *,
    catch: Catches | None = None,
    f: float | str | Sequence[float | str] | None = None,
    interim: Catches | None = None,
    years: int | None = None,
    highest_f: float | None = None,
    reference: str | None = None,
    confidence: float | None = None,
    recruitment: str | Sequence[str] | None = None,
    weights: Sequence[float] | None = None,
    autocorrelation: float | None = None,
    fit_autocorrelation: bool | None = None,
    replace: int | None = None,
    recruit_years: Years | None = None,
    hinge_years: Years | None = None,
    cap_years: Years | None = None,
    selectivity_years: Years | None = None,
    growth: Growth | Sequence[float] | str | None = None,
    catch_weights: Sequence[float] | None = None,
    sexes: int | str | None = None,
    seed: int | None = None,
    replicates: int | None = None,
    bootstrap: str | None = None,
    f_ratio_noise: float | None = None,
    search: SearchName | None = None,
    two_line_penalty: bool = False,
    corrected: bool = False,
    release: int | None = None,
    executor: Executor | None = None,
) -> Outcome | PooledOutcome:
    """Find the reference points of a stock, and project it under each of several catches or Fs.

    The equations are those of Punt and Butterworth's ADAPT specification (A.8) and of the PRO-2BOX 3.0
    manual. docs/projections.md explains each option under its flag's name.

    Parameters
    ----------
    projection
        The source: the result of `bootstrap` or `assess`, or a NAME.vpa; a fit, which is projected alone
        unless `replicates` is given; an assessment or its control file, which is fitted and bootstrapped
        first; or a PRO-2BOX control file or `Projection`, which brings its own scenarios. A list of
        these, or of outcomes, is pooled.
    ledger
        For PRO-2BOX's inputs: says whether to correct its defects, and also receives the warnings.
    progress
        Called with the kind of work, how much is done and how much there is. For a lone `Projection`
        it gets only the number of scenarios done.
    catch
        A constant catch for each scenario, in tonnes a year; a pair for two stocks. With neither
        `catch` nor `f`, 0 to 1.5 times the mean catch of the last three years.
    f
        A constant apical F for each scenario, per year: a number, a reference point or "Fcurrent".
    interim
        Catches already set for the first years, in tonnes, in every scenario.
    years, highest_f
        How many years to project (20), and the F at which a quota is given up (2).
    reference
        "Fmsy" (the default), "Fmax", "F0.1" or an SPR level such as "F35%". Biomass is measured
        against the equilibrium at that F.
    confidence
        The width of limits, in percent (80).
    recruitment
        "two-line" (the default), "beverton-holt", "ricker" or "resample", perhaps with its own years, as
        in "resample:1990-2004". Several are pooled.
    weights
        Of the pooled sources or recruitments, or of each source's each recruitment. Equal by default.
    autocorrelation, fit_autocorrelation
        Of recruitment: 0.5 for Beverton-Holt and else 0, unless it is given or fitted.
    replace
        How many of the last recruitments are drawn from the curve, and not taken from the fit (3; none
        for an ADAPT file).
    recruit_years, hinge_years, cap_years, selectivity_years
        The first and last year of the recruitments to fit, of the SSB that sets a two-line hinge, of the
        recruitments that cap a smooth curve, and of the Fs that give selectivity and current F.
    growth, catch_weights
        (Linf, K, t0, a, b) for the plus group's weight; and kg at each age in the catch.
    sexes
        1, 2 or "both": the two zones are sexes, and this one produces the recruits.
    seed
        Of the random numbers. By default, that of the replicates or of the control file.
    replicates, bootstrap, f_ratio_noise
        How many to make, or to use of those given; "parametric" or "residuals"; and the log-scale SD of
        the noise on fixed F ratios (0.4 before 1975, then 0.25).
    search, two_line_penalty
        For a source that is not yet fitted: "gradient" (the default) or "simplex", and whether to add
        the penalty of A.17.
    corrected, release
        Whether to correct the original program's defects; and which PRO-2BOX to follow, 2 or 3.
    executor
        Runs the bootstrap's fits.

    Returns
    -------
    Outcome or PooledOutcome
        With its `title`, `warnings` and `defects`. Pass it to `tables`, `plot` or `write_report`.

    Examples
    --------
    >>> import vpa2box
    >>> fit = vpa2box.fit(vpa2box.load("stock.ctl"), search="gradient")
    >>> replicates = vpa2box.bootstrap(fit, replicates=10, seed=1)
    >>> outcome = vpa2box.project(replicates, catch=[2000, 3000], reference="F0.1", years=5)
    >>> matrix = vpa2box.tables(outcome)["kobe_matrix"]
    >>> matrix["name"].unique().tolist()
    ['Catch 2,000 t', 'Catch 3,000 t']
    >>> vpa2box.project("projection/project.ctl").series.spawners.shape[:2]  # scenarios, runs
    (4, 201)
    """
    arguments = locals()
    options = {name: arguments[name] for name in OPTIONS}
    fitting = _checked(Fitting(*(arguments[name] for name in Fitting._fields)), release)
    # The results that are named tuples are sources, and not lists of them.
    listed = projection if type(projection) in (list, tuple) else [projection]
    if not listed:
        raise InputError("there is nothing to project: the list of sources is empty")
    sources = with_options([open_source(given) for given in listed], options)
    for source in sources:
        check_source(source, options, fitting, release)
    given_weights = Request().with_options({"weights": weights}).weights
    shares = member_weights([source.request for source in sources], given_weights)
    _check_alike(sources)
    if isinstance(projection, Projection) and (count_done := progress):
        progress = lambda _kind, done, _total: count_done(done)  # noqa: E731
    found = list(_outcomes(sources, options, fitting, release, ledger, executor, progress))
    if len(found) == 1:
        outcome = found[0][1]
        warnings = tuple(dict.fromkeys([*outcome.warnings, *advice_warnings(outcome)]))
        return with_fields(outcome, warnings=warnings)
    check_poolable([outcome for _, outcome in found])
    members = tuple(
        Member(name, share, outcome) for (name, outcome), share in zip(found, shares, strict=True)
    )
    request = found[0][1].request if len(sources) == 1 else None
    request = request and with_fields(
        request, recruitment=sources[0].request.recruitment, weights=tuple(shares)
    )
    return _pooled(members, request)


def _pooled(members: tuple[Member, ...], request: Request | None) -> PooledOutcome:
    """A warning that only some members have says whose it is."""
    titles = dict.fromkeys(member.outcome.title for member in members)
    pool = PooledOutcome(" + ".join(titles), members, (), request)
    each = [_apart_from_advice(member.outcome) for member in members]
    warnings = [
        warning if all(warning in other for other in each) else f"{member.name}: {warning}"
        for member, own in zip(members, each, strict=True)
        for warning in own
    ]
    return with_fields(pool, warnings=(*dict.fromkeys(warnings), *advice_warnings(pool)))


def _apart_from_advice(outcome: Outcome) -> list[str]:
    """The pool has its own warnings about the reference and the quotas."""
    about_advice = advice_warnings(outcome)
    return [warning for warning in outcome.warnings if warning not in about_advice]


def _checked(fitting: Fitting, release: int | None) -> Fitting:
    if fitting.bootstrap not in (None, "parametric", "residuals"):
        raise InputError(f"bootstrap takes 'parametric' or 'residuals', not {fitting.bootstrap!r}")
    if release not in (None, 2, 3):
        raise InputError(f"release takes 2 or 3, not {release!r}")
    numbers = {name: getattr(fitting, name) for name in ("replicates", "f_ratio_noise")}
    return fitting._replace(**{name: checked_number(name, v) for name, v in numbers.items() if v is not None})


def _check_alike(sources: list[Source]) -> None:
    """Before any fit; `check_poolable` has the last word."""
    if len(ends := sorted({own.last_year for source in sources if (own := source.assessment)})) > 1:
        raise InputError(
            f"runs cannot be pooled if they differ in their last year ({ends[0]} and {ends[-1]})"
        )


def _names(sources: list[Source]) -> list[str]:
    """Their titles or, if two are the same, their files."""
    for names in ([source.title for source in sources], [source.name for source in sources]):
        if all(names) and len(set(names)) == len(names):
            return names
    return [f"{source.title} (source {number})" for number, source in enumerate(sources, 1)]


def _outcomes(
    sources: list[Source],
    options: Mapping[str, Any],
    fitting: Fitting,
    release: int | None,
    ledger: Ledger | None,
    executor: Executor | None,
    progress: Progress | None,
) -> Iterator[tuple[str, Outcome]]:
    """Each source under each of its recruitments, with a name that tells it from the others."""
    first = None
    for source, name in zip(sources, _names(sources), strict=True):
        if isinstance(source.given, Outcome):
            yield name, source.given
        elif isinstance(source.given, Projection):
            own = Ledger(fitting.corrected or bool(ledger and ledger.corrected))
            yield name, _run(task_of_files(source, options, own, release), ledger, progress)
        else:
            assessed = assess_source(source, fitting, executor, progress)
            first = first or with_default_catches(source.request, assessed.base)
            each = sharing(source.request, first).for_each_recruitment()
            for request in each:
                parts = [name] * (len(sources) > 1) + [f"{request.recruitment[0]} recruitment"] * (
                    len(each) > 1
                )
                yield ", ".join(parts), _run(task_of_vpa(source, assessed, request), ledger, progress)


def _run(task: Task, callers_ledger: Ledger | None, progress: Progress | None) -> Outcome:
    projection, ledger, total = task.projection, task.ledger, len(task.projection.scenarios)
    outcome = run_projection(projection, ledger, lambda done: progress and progress("scenarios", done, total))
    for warning in recruitment_warnings(outcome):
        ledger.note(warning)
    if callers_ledger:
        callers_ledger.take_from(ledger)
    return with_fields(
        outcome,
        title=task.title,
        reference=task.reference,
        warnings=tuple(ledger.notes),
        defects=tuple(ledger.defects),
        corrected=ledger.corrected,
        request=task.request,
        origin=task.origin,
    )
