"""Stock-recruit relations and the recruits they give (A.22, A.23, A.32; manual, eq. 2.24 and 2.25)."""

from dataclasses import dataclass

import numpy as np

from vpa2box.projection.defects import Ledger, ProjectionDefect
from vpa2box.projection.inputs import Array, Curve, Projection


def curve_recruits(curve: Curve, alpha: Array, beta: Array, spawners: Array) -> Array:
    if curve is Curve.BEVERTON_HOLT:
        return alpha * spawners / (beta + spawners)
    if curve is Curve.RICKER:
        return alpha * spawners * np.exp(-beta * spawners)
    if curve is Curve.RESAMPLED:
        return alpha * np.ones_like(spawners)
    return alpha * spawners / np.maximum(spawners, beta)


def equilibrium_recruits(curve: Curve, alpha: Array, beta: Array, per_recruit: Array) -> Array:
    """Recruits at `per_recruit` tonnes of spawners each (manual, eq. 2.19); at most 0 on collapse."""
    per_recruit = np.maximum(per_recruit, 1e-300)
    if curve is Curve.BEVERTON_HOLT:
        return alpha - beta / np.maximum(per_recruit, 1e-100)
    if curve is Curve.RICKER:
        return np.log(alpha * per_recruit) / beta / np.maximum(per_recruit, 1e-100)
    return alpha * ((alpha * per_recruit >= beta) | (curve is Curve.RESAMPLED))


def from_steepness(
    curve: Curve, unfished: Array, steepness: Array, per_recruit: Array
) -> tuple[Array, Array]:
    """Alpha and beta, from unfished recruitment and unfished tonnes of spawners per recruit."""
    if curve is Curve.BEVERTON_HOLT:
        alpha = 4 * unfished * steepness / (5 * steepness - 1)
        return alpha, (alpha - unfished) * per_recruit
    compensation = (5 * steepness) ** 1.25
    return compensation / per_recruit, np.log(compensation) / (per_recruit * unfished)


def to_steepness(curve: Curve, alpha: Array, beta: Array, per_recruit: Array) -> tuple[Array, Array]:
    """The inverse of `from_steepness`."""
    unfished = equilibrium_recruits(curve, alpha, beta, per_recruit)
    if curve is Curve.BEVERTON_HOLT:
        return unfished, alpha * per_recruit / (4 * beta + alpha * per_recruit)
    return unfished, 0.2 * (alpha * per_recruit) ** 0.8


def parents(projection: Projection, spawners: Array) -> Array:
    """The spawners (..., group) that each group's recruits depend on."""
    if not projection.sexes:
        return spawners
    limiting = spawners[..., list(projection.limiting_sexes)].sum(axis=-1, keepdims=True)
    return np.broadcast_to(limiting, spawners.shape)


@dataclass(frozen=True, eq=False)
class Relation:
    """Each array is (run,). Two sexes share one relation, which predicts the recruits of both."""

    curve: Curve
    alpha: Array
    beta: Array
    sigma: Array
    rho: Array
    residual: Array  # of the last recruitment that is not replaced
    restart: Array | None = None  # if given, the residual that the first projected year follows
    steepness_basis: Array | None = None  # tonnes per recruit, if it is reported by steepness

    def bias(self, projection: Projection) -> Array:
        """The ratio of mean to median recruitment, where that correction is asked for."""
        wanted = projection.bias_correction and projection.lognormal and self.curve is not Curve.RESAMPLED
        return np.exp(self.sigma**2 / 2) if wanted else np.ones_like(self.sigma)


class Recruiter:
    """Run 0 gets the expected recruitment, and the replicates scatter about it."""

    def __init__(self, projection: Projection, relations: tuple[Relation, ...], ledger: Ledger) -> None:
        self.projection, self.relations, self.ledger = projection, relations, ledger
        self.random = np.arange(projection.runs) > 0
        self.resampled = np.array([relation.curve is Curve.RESAMPLED for relation in relations])
        self.rho = np.column_stack([relation.rho for relation in relations])
        self.sigma = np.column_stack([np.abs(relation.sigma) for relation in relations])
        self.bias = np.column_stack([relation.bias(projection) for relation in relations])
        self.bias[1:] = 1
        # Two sexes share the random numbers of one of them.
        self.source = [projection.limiting_sexes[0]] * 2 if projection.sexes else list(range(len(relations)))
        self.resampling_source = self.source
        self.silent = False
        if projection.sexes and self.resampled.any():
            if not ledger.corrects(ProjectionDefect.SEXES_RESAMPLED):
                self.resampling_source = [0, 1]
        elif projection.sexes:
            matters = projection.replicates or (self.bias != 1).any()
            self.silent = not ledger.corrects(ProjectionDefect.SEXES_WITHOUT_NOISE, matters)

    def next_residual(self, previous: Array, normals: Array) -> Array:
        """All are (run, group)."""
        residual = self.rho * previous + self.sigma * normals[:, self.source] * self.random[:, None]
        moving = (self.random | self.projection.run_0_keeps_residual)[:, None] & ~self.resampled
        return np.where(moving, residual, 0.0)

    def as_logarithms(self, recruits: Array, defect: ProjectionDefect) -> Array:
        """Where PRO-2BOX has this defect, replicates of two sexes get the logarithm of their recruits."""
        projection, total = self.projection, recruits.sum(axis=1)
        if not (projection.sexes and projection.lognormal) or self.ledger.corrects(
            defect, projection.replicates
        ):
            return recruits
        return np.where(self.random & (total > 0), np.log(total), total)[:, None] * projection.recruit_shares

    def recruits(self, spawners: Array, residual: Array, uniforms: Array, observed: Array) -> Array:
        """Recruits (run, group). `observed` is the past's (run, year, group), for resampling."""
        projection = self.projection
        spawners = parents(projection, spawners)
        expected = np.column_stack(
            [
                np.maximum(curve_recruits(relation.curve, relation.alpha, relation.beta, own), 0)
                for relation, own in zip(self.relations, spawners.T, strict=True)
            ]
        )
        if self.silent:
            return expected * projection.recruit_shares
        scattered = expected * np.exp(residual) if projection.lognormal else expected + residual
        recruits = np.where(expected > 0, scattered * self.bias, 0.0) * projection.recruit_shares
        if self.resampled.any():
            years = projection.span(projection.recruit_years)
            count = years.stop - years.start
            picks = np.minimum((uniforms[:, self.resampling_source] * count).astype(int), count - 1)
            drawn = np.take_along_axis(observed, years.start + picks[:, None], axis=1)[:, 0]
            recruits = np.where(self.random[:, None] & self.resampled & (expected > 0), drawn, recruits)
        if not self.ledger.corrects(ProjectionDefect.NEGATIVE_RECRUITS, (recruits < 0).any()):
            return recruits
        return np.maximum(recruits, 0)
