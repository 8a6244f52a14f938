"""Checks of a fit, which `diagnose` runs together.

Each alone returns a table, and needs a fit made with the gradient search if it refits.
"""

from typing import TYPE_CHECKING

from vpa2box.lazy import lazy_names

if TYPE_CHECKING:
    from vpa2box.diagnostics.archive import diagnose_archive
    from vpa2box.diagnostics.diagnosis import Diagnosis
    from vpa2box.diagnostics.findings import verdict
    from vpa2box.diagnostics.hindcasts import hindcast, hindcast_skill
    from vpa2box.diagnostics.json_file import read_diagnosis, write_diagnosis
    from vpa2box.diagnostics.peels import mohn_rho, retrospective
    from vpa2box.diagnostics.profiles import mortality_surface, profile
    from vpa2box.diagnostics.residuals import goodness_of_fit, residual_statistics
    from vpa2box.diagnostics.selectivity import angular_deviation
    from vpa2box.diagnostics.sensitivity import jitter, leave_one_out
    from vpa2box.diagnostics.suite import diagnose
else:
    __getattr__ = lazy_names(
        __name__,
        {
            "vpa2box.diagnostics.archive": "diagnose_archive",
            "vpa2box.diagnostics.diagnosis": "Diagnosis",
            "vpa2box.diagnostics.json_file": "read_diagnosis write_diagnosis",
            "vpa2box.diagnostics.hindcasts": "hindcast hindcast_skill",
            "vpa2box.diagnostics.peels": "mohn_rho retrospective",
            "vpa2box.diagnostics.profiles": "mortality_surface profile",
            "vpa2box.diagnostics.residuals": "goodness_of_fit residual_statistics",
            "vpa2box.diagnostics.selectivity": "angular_deviation",
            "vpa2box.diagnostics.sensitivity": "jitter leave_one_out",
            "vpa2box.diagnostics.suite": "diagnose",
            "vpa2box.diagnostics.findings": "verdict",
        },
    )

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
