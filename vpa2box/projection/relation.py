"""A stock-recruit relation with one set of parameters for each run (A.22, A.23, A.32)."""

from dataclasses import dataclass

import numpy as np

from vpa2box.model.projection import Array, Curve, Projection


def expected_recruits(curve: Curve, alpha: Array, beta: Array, spawners: Array) -> Array:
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
