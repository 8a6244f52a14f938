"""Second opinions on a VPA's data: CAL and CAGEAN (Collie 1988) and CATCHEM (Porch and Turner)."""

from typing import TYPE_CHECKING

from vpa2box.lazy import lazy_names

if TYPE_CHECKING:
    from vpa2box.alternatives.engine import crosscheck, load_fleets
    from vpa2box.alternatives.estimates import Crosscheck, Estimate
    from vpa2box.alternatives.settings import Cagean, Cal, Catchem
else:
    __getattr__ = lazy_names(
        __name__,
        {
            "vpa2box.alternatives.engine": "crosscheck load_fleets",
            "vpa2box.alternatives.estimates": "Crosscheck Estimate",
            "vpa2box.alternatives.settings": "Cagean Cal Catchem",
        },
    )

__all__ = ["Cagean", "Cal", "Catchem", "Crosscheck", "Estimate", "crosscheck", "load_fleets"]
