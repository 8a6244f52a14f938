"""The bootstrap of any fit, whether or not its control file asks for one."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import replace

from vpa2box.analysis.bootstrap_summary import Tally
from vpa2box.analysis.bootstrappers import Bootstrapper, GradientBootstrap, ReplayedBootstrap
from vpa2box.analysis.corrections import corrections_for
from vpa2box.analysis.executor import Progress
from vpa2box.analysis.fit import gradient_fit
from vpa2box.analysis.replayed import Replay
from vpa2box.analysis.resampling import Scheme
from vpa2box.model.assessment import Assessment
from vpa2box.model.bootstrap import Fault, Replicate, Replicates
from vpa2box.model.control import Bootstrap
from vpa2box.model.defects import NO_CORRECTIONS, Defect
from vpa2box.model.errors import InputError
from vpa2box.model.fit import Fit
from vpa2box.model.limits import MAX_REPLICATES
from vpa2box.model.options import Distribution
from vpa2box.model.validation import validate
from vpa2box.search.replay.random_stream import new_stream

DEFAULT_REPLICATES = 500
_REFITTED = (
    "VPA-2BOX counts an index's years without a value as data, and those cannot be resampled, so the base "
    "fit was made again without them"
)


def bootstrap(
    fit: Fit,
    replicates: int | None = None,
    *,
    seed: int | None = None,
    parametric: bool | None = None,
    f_ratio_sigma: Sequence[float] | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Replicates:
    """Refit to index values drawn anew about a fit, many times.

    Catches are redrawn too if the data file gives them a distribution. Tag returns are not.
    The replicates use the fit's own search. For a simplex fit they go on from the original's random
    stream, one at a time, so with the control file's settings they are the original's replicates.

    Parameters
    ----------
    fit
        From `vpa2box.fit`.
    replicates
        How many. By default the control file's number, or 500 if it asks for none.
    seed
        By default the control file's. One seed gives the same replicates on any executor.
    parametric
        Draw from each index's fitted distribution (True), or resample its residuals (False). By default
        the control file's choice, with VPA-2BOX's defects in it. If the file asks for no bootstrap, it is
        parametric wherever all indices are lognormal or normal, and a gradient fit's replicates also
        allow for the error in the fitted variances: the method of docs/limits.md.
    f_ratio_sigma
        For each year, the log-scale standard deviation of noise to put on a fixed F ratio.
    executor
        A `concurrent.futures.Executor` that shares out the replicates of a gradient fit.
    progress
        Called with "bootstraps", the number done and the number in all.

    Returns
    -------
    Replicates
        `runs[i].quantities` holds numbers, F and spawning biomass by stock, year and age, in the fit's
        units. `usable` leaves out those with no proper fit, and `warnings` says how many they are.
        `vpa2box.tables` gives 95% limits by year (docs/limits.md), and `vpa2box.project` projects them.

    References
    ----------
    Porch, VPA-2BOX 4.01 user guide, eq. 2.28-2.31. The noise on the F ratios is Punt and Butterworth's A.13.

    Examples
    --------
    >>> import vpa2box
    >>> fit = vpa2box.fit(vpa2box.load("stock.ctl"), search="gradient")
    >>> replicates = vpa2box.bootstrap(fit, replicates=50, seed=1)
    >>> len(replicates.usable)
    50
    >>> last = vpa2box.tables(replicates)["by_year"].iloc[-1]
    >>> bool(last.spawning_biomass_lower < last.spawning_biomass < last.spawning_biomass_upper)
    True
    """
    if not isinstance(fit, Fit):
        raise InputError(f"a bootstrap needs the result of vpa2box.fit, not a {type(fit).__name__}")
    own = fit.assessment.control.bootstrap
    count = whole_number(
        (own.replicates if own else DEFAULT_REPLICATES) if replicates is None else replicates,
        "number of replicates",
    )
    scheme = measured_scheme(fit, count)
    if own or parametric is not None or fit.search.name == "simplex":
        settings = replace(
            own or scheme.settings, replicates=count, stine_correction=not own or own.stine_correction
        )
        if parametric is not None:
            settings = replace(settings, parametric=bool(parametric))
        as_original = own and parametric is None
        scheme = Scheme(
            settings,
            scheme.seed,
            fit.corrections | (NO_CORRECTIONS if as_original else Defect.PARAMETRIC_BOOTSTRAP),
        )
    return run_bootstrap(fit, scheme, seed, f_ratio_sigma, executor, progress)


def measured_scheme(fit: Fit, replicates: int) -> Scheme:
    """For a gradient fit. Drawing the variances does the Stine correction's job too."""
    settings = Bootstrap(replicates, parametric=can_be_drawn(fit.assessment), stine_correction=False)
    corrections = fit.corrections | Defect.PARAMETRIC_BOOTSTRAP | Defect.TRIANGULAR_CATCH
    return Scheme(settings, fit.assessment.control.search.seed, corrections, variances_drawn=True)


def whole_number(value: object, name: str) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise InputError(f"the {name} must be a whole number, not {value!r}")
    return int(value.__index__())


def can_be_drawn(assessment: Assessment) -> bool:
    """Whether every index is lognormal or normal, as a parametric bootstrap assumes."""
    kinds = {index.likelihood for stock in assessment.stocks for index in stock.indices if index.used}
    return kinds <= {Distribution.LOGNORMAL, Distribution.NORMAL}


def run_bootstrap(
    fit: Fit,
    scheme: Scheme,
    seed: int | None,
    f_ratio_sigma: Sequence[float] | None,
    executor: Executor | None,
    progress: Progress | None,
) -> Replicates:
    """A `seed` or `f_ratio_sigma` that is given replaces the scheme's."""
    settings = scheme.settings
    if f_ratio_sigma is not None:
        settings = replace(settings, f_ratio_sigma=tuple(map(float, f_ratio_sigma)))
    if not 0 < settings.replicates <= MAX_REPLICATES:
        raise InputError(
            f"the number of replicates must be 1 to {MAX_REPLICATES:,}, not {settings.replicates}"
        )
    if not all(0 <= sigma < float("inf") for sigma in settings.f_ratio_sigma):
        raise InputError("the noise on the F ratios must be finite, and may not be negative")
    base = _ready_for(fit, settings)
    scheme = scheme._replace(
        settings=settings, seed=scheme.seed if seed is None else whole_number(seed, "seed")
    )
    source = _bootstrapper(base, scheme, executor)
    tally, runs = Tally(source), []
    if progress:
        progress("bootstraps", 0, settings.replicates)
    for run in source.replicates():
        runs.append(run)
        tally.add(run)
        if progress:
            progress("bootstraps", run.number, settings.replicates)
    warnings = (*([] if base is fit else [_REFITTED]), *_warnings(base, runs))
    summary = tally.summary() if tally.count else None
    return Replicates(
        base,
        settings,
        scheme.seed,
        source.estimate,
        tuple(runs),
        summary,
        source.defects,
        warnings,
        scheme.variances_drawn,
    )


def _ready_for(fit: Fit, settings: Bootstrap) -> Fit:
    """The fit itself, unless it rests on a defect that would stop this bootstrap."""
    assessment = fit.assessment
    asking = replace(assessment, control=replace(assessment.control, bootstrap=settings))
    validate(asking)
    corrections = fit.corrections | corrections_for(asking, fit.search.name, corrected=False)
    if corrections == fit.corrections or Defect.MISSING_YEARS not in fit.defects:
        return fit
    if fit.search.name == "simplex":
        return Replay(assessment, corrections).fit()
    return gradient_fit(assessment, corrections)


def _bootstrapper(base: Fit, scheme: Scheme, executor: Executor | None) -> Bootstrapper:
    if base.search.name == "gradient":
        return GradientBootstrap(base, executor, scheme)
    replay = Replay.up_to(base)
    if scheme.seed != base.assessment.control.search.seed:
        replay.stream[:] = new_stream(scheme.seed)
    return ReplayedBootstrap(base, replay, scheme)


def _warnings(base: Fit, runs: Sequence[Replicate]) -> Iterator[str]:
    usable = [run for run in runs if run.usable]
    counts = {
        "had a poor fit or negative numbers, and are left out": len(runs) - len(usable),
        "have a parameter on or past a bound; they are kept": sum(
            run.fault is Fault.OUT_OF_BOUNDS for run in usable
        ),
        "stopped at the search's limit; they are kept": sum(run.hit_limit for run in usable),
    }
    if not base.search.restarts:
        yield "nothing is estimated in this run, so the replicates do not show how uncertain it is"
        return
    yield from (f"{count} of {len(runs)} replicates {what}" for what, count in counts.items() if count)
