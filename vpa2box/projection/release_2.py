"""How release 2 of PRO-2BOX treats a stock-recruit relation, where release 3 does otherwise.

Two builds of it are known. This follows the one that came with the eastern bluefin projections of 2012.
"""

from dataclasses import replace

import numpy as np

from vpa2box.projection.defects import Ledger, ProjectionDefect
from vpa2box.projection.inputs import Array, Curve, Projection, Recruitment
from vpa2box.projection.outcome import FittedRelation
from vpa2box.projection.recruitment import Relation


def as_release_2_reads(projection: Projection, given: Recruitment, ledger: Ledger) -> Recruitment:
    """A text file's sigma is that of the deviations, and not of their innovations."""
    if not isinstance(given.residuals, np.ndarray):
        given = replace(given, sigma=given.sigma * np.sqrt(1 - given.rho**2))
    matters = projection.replicates and given.curve is not Curve.RESAMPLED and np.any(given.rho)
    if given.fitted and not ledger.corrects(ProjectionDefect.OLDER_AUTOCORRELATION, matters):
        return replace(given, rho=0.0)
    return given


def older_sigma(given: Recruitment, fitted: Array) -> Array:
    """Only a sigma above 0 is fitted. For a smooth curve, it is then a floor."""
    if given.curve is Curve.RESAMPLED:
        return fitted
    return np.where(given.sigma > 0, np.maximum(fitted, given.sigma * given.curve.smooth), given.sigma)


def unconverted(projection: Projection, given: Recruitment, ledger: Ledger) -> bool:
    """Whether unfished recruitment and steepness serve as alpha and beta in all runs but the very first."""
    applies = projection.release == 2 and given.steepness and not projection.groups[0].recruitment.fitted
    matters = projection.replicates or len(projection.scenarios) > 1
    return applies and not ledger.corrects(ProjectionDefect.OLDER_STEEPNESS, matters)


def given_curves_in_later_scenarios(
    projection: Projection, relations: tuple[Relation, ...], ledger: Ledger
) -> tuple[Relation, ...]:
    """Empty if they are those of the first scenario."""
    given, ones = [group.recruitment for group in projection.groups], np.ones(projection.runs)
    changed = [unconverted(projection, own, ledger) for own in given]
    later = (
        replace(relation, alpha=own.alpha * ones, beta=own.beta * ones) if change else relation
        for relation, own, change in zip(relations, given, changed, strict=True)
    )
    return tuple(later) if any(changed) else ()


def second_as_release_2_prints(projection: Projection, report: FittedRelation) -> FittedRelation:
    """SR_PARMS.OUT has zeros where the program has not yet copied sex 1's values. They are not used."""
    given = projection.groups[0].recruitment
    if not projection.sexes:
        return report
    shown = 1.0 if given.fitted else np.arange(projection.runs) > 0
    shape = shown * (not given.steepness)
    return report._replace(
        alpha=report.alpha * shape,
        beta=report.beta * shape,
        sigma=report.sigma * shown,
        rho=report.rho * shown,
    )
