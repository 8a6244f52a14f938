"""PRO-2BOX's input and output files."""

from vpa2box.formats.pro2box.input_set import ProjectionInputs, read_projection, write_projection
from vpa2box.formats.pro2box.results import write_results

__all__ = ["ProjectionInputs", "read_projection", "write_projection", "write_results"]
