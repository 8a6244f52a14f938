"""Import paths that earlier releases documented, forwarded to where those modules are now."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import MappingProxyType, ModuleType

MOVED = MappingProxyType(
    {
        "vpa2box.analysis.diagnostics": "vpa2box.diagnostics",
        "vpa2box.analysis.simulation": "vpa2box.simulation",
        "vpa2box.formats.pro2box": "vpa2box.projection.pro2box",
        "vpa2box.formats.readers": "vpa2box.archives.output_files",
        "vpa2box.model.projection": "vpa2box.projection.inputs",
        "vpa2box.model.projection_defects": "vpa2box.projection.defects",
    }
)


class Forwarder:
    """An import finder and loader that answers an old name with the very module that has the new one."""

    @classmethod
    def find_spec(cls, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, cls) if name in MOVED else None  # type: ignore[arg-type]

    @staticmethod
    def create_module(spec: ModuleSpec) -> None:
        return None

    @staticmethod
    def exec_module(module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(MOVED[module.__name__])


def forward() -> None:
    # First in line: an updated checkout keeps the old folders' __pycache__, which would pass for packages.
    if Forwarder not in sys.meta_path:
        sys.meta_path.insert(0, Forwarder)
