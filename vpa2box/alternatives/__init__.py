"""Second opinions on a VPA's data: CAL and CAGEAN (Collie 1988) and CATCHEM (Porch and Turner)."""

from vpa2box.alternatives.engine import crosscheck, load_fleets
from vpa2box.model.crosscheck import Cagean, Cal, Catchem, Crosscheck, Estimate

__all__ = ["Cagean", "Cal", "Catchem", "Crosscheck", "Estimate", "crosscheck", "load_fleets"]
