"""Virtual population analysis with the files of VPA-2BOX. The public interface is `__all__`."""

from typing import TYPE_CHECKING

from vpa2box.former_paths import forward
from vpa2box.lazy import lazy_names
from vpa2box.version import __version__

if TYPE_CHECKING:
    from vpa2box.advice.assessing import assess
    from vpa2box.advice.saved import read_saved
    from vpa2box.advice.updating import update
    from vpa2box.alternatives import crosscheck
    from vpa2box.analysis.bootstrap import bootstrap
    from vpa2box.analysis.fit import fit
    from vpa2box.analysis.retrospective import retrospective
    from vpa2box.analysis.runs.single import run
    from vpa2box.api.archives import verify
    from vpa2box.api.inputs import InputWarning, load, save
    from vpa2box.api.results import plot, tables, write_report
    from vpa2box.api.simulation import simulate
    from vpa2box.archives.comparison import compare
    from vpa2box.diagnostics import diagnose
    from vpa2box.formats.inspection import check
    from vpa2box.model.assessment import Assessment
    from vpa2box.model.control import RecruitmentPenalty, StockLink, StockRecruitPenalty, VulnerabilityPenalty
    from vpa2box.model.edits import (
        change_settings,
        cut_years,
        drop_index,
        find_parameter,
        fix_parameter,
        replace_parameter,
        restart_from,
        set_natural_mortality,
    )
    from vpa2box.model.errors import FitError, InputError, OutputError, Vpa2boxError
    from vpa2box.model.fit import Fit
    from vpa2box.model.options import Method
    from vpa2box.model.parameters import Block, ParameterSpec
    from vpa2box.projection import project
else:
    __getattr__ = lazy_names(
        __name__,
        {
            "vpa2box.advice.assessing": "assess",
            "vpa2box.advice.saved": "read_saved",
            "vpa2box.advice.updating": "update",
            "vpa2box.alternatives": "crosscheck",
            "vpa2box.analysis.bootstrap": "bootstrap",
            "vpa2box.analysis.fit": "fit",
            "vpa2box.analysis.retrospective": "retrospective",
            "vpa2box.analysis.runs.single": "run",
            "vpa2box.api.archives": "verify",
            "vpa2box.api.inputs": "InputWarning load save",
            "vpa2box.api.results": "plot tables write_report",
            "vpa2box.api.simulation": "simulate",
            "vpa2box.archives.comparison": "compare",
            "vpa2box.diagnostics": "diagnose",
            "vpa2box.formats.inspection": "check",
            "vpa2box.api.projection": "project",
            "vpa2box.model.assessment": "Assessment",
            "vpa2box.model.control": "RecruitmentPenalty StockLink StockRecruitPenalty VulnerabilityPenalty",
            "vpa2box.model.edits": "change_settings cut_years drop_index find_parameter "
            "fix_parameter replace_parameter restart_from set_natural_mortality",
            "vpa2box.model.errors": "FitError InputError OutputError Vpa2boxError",
            "vpa2box.model.fit": "Fit",
            "vpa2box.model.options": "Method",
            "vpa2box.model.parameters": "Block ParameterSpec",
        },
    )

__all__ = [
    "Assessment",
    "Block",
    "Fit",
    "FitError",
    "InputError",
    "InputWarning",
    "Method",
    "OutputError",
    "ParameterSpec",
    "RecruitmentPenalty",
    "StockLink",
    "StockRecruitPenalty",
    "Vpa2boxError",
    "VulnerabilityPenalty",
    "__version__",
    "assess",
    "bootstrap",
    "change_settings",
    "check",
    "compare",
    "crosscheck",
    "cut_years",
    "diagnose",
    "drop_index",
    "find_parameter",
    "fit",
    "fix_parameter",
    "load",
    "plot",
    "project",
    "read_saved",
    "replace_parameter",
    "restart_from",
    "retrospective",
    "run",
    "save",
    "set_natural_mortality",
    "simulate",
    "tables",
    "update",
    "verify",
    "write_report",
]

forward()


def __dir__() -> list[str]:
    return __all__
