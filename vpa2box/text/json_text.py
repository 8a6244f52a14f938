"""Strict JSON that says what wrote it."""

import dataclasses
import json
import math
import os
import platform
from collections.abc import Mapping
from enum import Enum
from pathlib import Path
from typing import Any

from vpa2box.model.errors import InputError
from vpa2box.text.output_targets import check_target, is_discarded, reporting_failure
from vpa2box.text.outputs import Outputs
from vpa2box.version import __version__

FORMAT_VERSION = 1
_OPENING = b'{\n "format": "vpa2box-'


def heading(kind: str) -> dict[str, Any]:
    from importlib import metadata

    program = {"name": "vpa2box", "version": __version__, "python": platform.python_version()}
    program |= {name: metadata.version(name) for name in ("numpy", "numba")}
    program["platform"] = f"{platform.system()} {platform.machine()}"
    return {"format": f"vpa2box-{kind}", "format_version": FORMAT_VERSION, "program": program}


def plain(value: Any) -> Any:
    """Only what JSON holds: options by name, and null for NaN and infinity."""
    if isinstance(value, Enum):
        return (value.name or "").lower()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    elif hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {plain(key): plain(item) for key, item in value.items()}
    return [plain(item) for item in value] if isinstance(value, list | tuple) else str(value)


def json_text(content: Mapping[str, Any]) -> str:
    return json.dumps(plain(content), indent=1, allow_nan=False)


def json_bytes(content: Mapping[str, Any]) -> bytes:
    return (json_text(content) + "\n").encode()


def check_json_target(path: Path) -> None:
    """A slip such as `--json stock.dat` must not cost a file."""
    if is_discarded(path):
        return
    if os.path.isdir(path):  # noqa: PTH112 (it never raises)
        raise InputError(f"{path} is not a file")
    check_target(path)
    with reporting_failure(path):
        if path.is_file() and path.suffix.lower() != ".json" and not path.read_bytes().startswith(_OPENING):
            raise InputError(f"{path} exists and is not an earlier JSON result, so it is not replaced")


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    check_json_target(path)
    with Outputs(path.parent) as outputs:
        outputs.write(path, json_bytes(content))
