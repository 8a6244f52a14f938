"""PRO-2BOX's input and output files."""

from typing import TYPE_CHECKING

from vpa2box.lazy import lazy_names

if TYPE_CHECKING:
    from vpa2box.projection.pro2box.input_set import ProjectionInputs, read_projection, write_projection
    from vpa2box.projection.pro2box.results import write_results
else:
    __getattr__ = lazy_names(
        __name__,
        {
            "vpa2box.projection.pro2box.input_set": "ProjectionInputs read_projection write_projection",
            "vpa2box.projection.pro2box.results": "write_results",
        },
    )

__all__ = ["ProjectionInputs", "read_projection", "write_projection", "write_results"]
