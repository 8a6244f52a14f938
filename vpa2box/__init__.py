"""Virtual population analysis with the files of VPA-2BOX. The public interface is `__all__`."""

import importlib
from typing import TYPE_CHECKING

from vpa2box.version import __version__

if TYPE_CHECKING:
    from vpa2box.analysis.compare import compare
    from vpa2box.analysis.fit import fit
    from vpa2box.api import InputWarning, load, save, tables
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
    "change_settings",
    "compare",
    "cut_years",
    "drop_index",
    "find_parameter",
    "fit",
    "fix_parameter",
    "load",
    "replace_parameter",
    "restart_from",
    "save",
    "set_natural_mortality",
    "tables",
]

# Searched in this order on first use, so that numpy and numba are loaded only by what needs them.
_HOMES = (
    "model.errors",
    "model.options",
    "model.parameters",
    "model.control",
    "model.assessment",
    "model.edits",
    "api",
    "model.fit",
    "analysis.compare",
    "analysis.fit",
)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for home in _HOMES if name in __all__ else ():
            if hasattr(module := importlib.import_module(f"vpa2box.{home}"), name):
                return getattr(module, name)
        raise AttributeError(f"module 'vpa2box' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
