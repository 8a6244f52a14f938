"""Checks of a fit. Each returns a table; those that refit need a fit made with the gradient search."""

from vpa2box.analysis.diagnostics.archive import diagnose_archive
from vpa2box.analysis.diagnostics.hindcasts import hindcast, hindcast_skill
from vpa2box.analysis.diagnostics.peels import mohn_rho, retrospective
from vpa2box.analysis.diagnostics.profiles import mortality_surface, profile
from vpa2box.analysis.diagnostics.residuals import goodness_of_fit, residual_statistics
from vpa2box.analysis.diagnostics.selectivity import angular_deviation
from vpa2box.analysis.diagnostics.sensitivity import jitter, leave_one_out
from vpa2box.analysis.diagnostics.suite import diagnose
from vpa2box.analysis.diagnostics.thresholds import verdict
from vpa2box.formats.diagnosis import Diagnosis, read_diagnosis, write_diagnosis

__all__ = [
    "Diagnosis",
    "angular_deviation",
    "diagnose",
    "diagnose_archive",
    "goodness_of_fit",
    "hindcast",
    "hindcast_skill",
    "jitter",
    "leave_one_out",
    "mohn_rho",
    "mortality_surface",
    "profile",
    "read_diagnosis",
    "residual_statistics",
    "retrospective",
    "verdict",
    "write_diagnosis",
]
