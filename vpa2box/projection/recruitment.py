"""One year's recruits for every run (A.22, A.23; manual, eq. 2.24 and 2.25)."""

import numpy as np

from vpa2box.model.projection import Array, Curve, Projection
from vpa2box.model.projection_defects import Ledger, ProjectionDefect
from vpa2box.projection.relation import Relation, expected_recruits, parents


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
            if ledger.keeps(ProjectionDefect.SEXES_RESAMPLED):
                self.resampling_source = [0, 1]
        elif projection.sexes:
            matters = projection.replicates or (self.bias != 1).any()
            self.silent = ledger.keeps(ProjectionDefect.SEXES_WITHOUT_NOISE, matters)

    def next_residual(self, previous: Array, normals: Array) -> Array:
        """All are (run, group)."""
        residual = self.rho * previous + self.sigma * normals[:, self.source] * self.random[:, None]
        moving = (self.random | self.projection.run_0_keeps_residual)[:, None] & ~self.resampled
        return np.where(moving, residual, 0.0)

    def recruits(self, spawners: Array, residual: Array, uniforms: Array, observed: Array) -> Array:
        """Recruits (run, group). `observed` is the past's (run, year, group), for resampling."""
        projection = self.projection
        spawners = parents(projection, spawners)
        expected = np.column_stack(
            [
                np.maximum(expected_recruits(relation.curve, relation.alpha, relation.beta, own), 0)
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
        if self.ledger.keeps(ProjectionDefect.NEGATIVE_RECRUITS, (recruits < 0).any()):
            return recruits
        return np.maximum(recruits, 0)
