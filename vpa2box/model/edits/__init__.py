"""Changed copies of an assessment. Each edit keeps the parameter list consistent and raises
`InputError` if the result could not be fitted.

Stocks and indices count from 1, as in the files. A `position` indexes `Assessment.parameters`.
"""

from vpa2box.model.edits.data import cut_years, drop_index
from vpa2box.model.edits.parameters import (
    find_parameter,
    fix_parameter,
    replace_parameter,
    restart_from,
    set_natural_mortality,
)
from vpa2box.model.edits.settings import change_settings

__all__ = [
    "change_settings",
    "cut_years",
    "drop_index",
    "find_parameter",
    "fix_parameter",
    "replace_parameter",
    "restart_from",
    "set_natural_mortality",
]
