"""Reference points and projections (Punt and Butterworth, A.8; the PRO-2BOX 3.0 manual)."""

from typing import TYPE_CHECKING

from vpa2box.lazy import lazy_names

if TYPE_CHECKING:
    from vpa2box.projection.kobe import kobe_probabilities, stock_status
    from vpa2box.projection.projecting import project
else:
    __getattr__ = lazy_names(
        __name__,
        {
            "vpa2box.projection.projecting": "project",
            "vpa2box.projection.kobe": "kobe_probabilities stock_status",
        },
    )

__all__ = ["kobe_probabilities", "project", "stock_status"]
