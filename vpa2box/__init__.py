"""Virtual population analysis with the files of VPA-2BOX."""

from vpa2box.version import __version__

__all__ = ["__version__"]
