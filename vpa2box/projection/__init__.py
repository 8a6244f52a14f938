"""Reference points and projections (Punt and Butterworth, A.8; the PRO-2BOX 3.0 manual)."""

from vpa2box.projection.engine import project
from vpa2box.projection.kobe import kobe_probabilities, stock_status

__all__ = ["kobe_probabilities", "project", "stock_status"]
