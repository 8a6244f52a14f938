"""Results as JSON and one block of array bytes, and back. Reading runs no code that the file names.

A value that JSON lacks is an object with a `kind`. Only the `classes` given to the decoder can be built.
"""

import base64
import dataclasses
import math
from collections.abc import Iterator, Mapping
from enum import Enum, Flag
from typing import Any

import numpy as np
from pandas import DataFrame

_ARRAY_TYPES = {"f": "<f8", "i": "<i8", "u": "<i8", "b": "|b1"}
_COLLECTIONS = {"list": list, "set": set, "frozenset": frozenset}


def is_storable(kind: object) -> bool:
    return isinstance(kind, type) and (
        dataclasses.is_dataclass(kind) or issubclass(kind, Enum) or hasattr(kind, "_fields")
    )


class Encoder:
    """`size` counts the bytes of the arrays met so far. A dataclass that comes twice is stored once."""

    def __init__(self, classes: Mapping[str, type]) -> None:
        self.size, self._classes = 0, classes
        self._arrays: list[np.ndarray] = []
        self._seen: dict[int, tuple[int, object]] = {}

    def encode(self, value: Any) -> Any:
        if isinstance(value, Flag):
            return {"kind": self._name(value), "names": [member.name for member in value]}
        if isinstance(value, Enum):
            return {"kind": self._name(value), "name": value.name}
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, float) and not math.isfinite(value):
            return {"kind": "float", "text": repr(value)}
        if value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, bytes):
            return {"kind": "bytes", "base64": base64.b64encode(value).decode()}
        if isinstance(value, np.ndarray):
            return self._array(value)
        if isinstance(value, DataFrame):
            return {"kind": "table", "columns": {name: self._column(own) for name, own in value.items()}}
        if is_storable(type(value)):
            return self._record(value)
        return self._collection(value)

    def array_bytes(self) -> Iterator[bytes]:
        """One array at a time, so that no copy of them all is held."""
        return (array.astype(_ARRAY_TYPES[array.dtype.kind], copy=False).tobytes() for array in self._arrays)

    def _name(self, value: object) -> str:
        if self._classes.get(name := type(value).__name__) is not type(value):
            raise TypeError(f"a {name} cannot be saved")
        return name

    def _array(self, array: np.ndarray) -> dict[str, Any]:
        kind, start = _ARRAY_TYPES[array.dtype.kind], self.size
        self._arrays.append(array)
        self.size += array.size * np.dtype(kind).itemsize
        return {"kind": "array", "type": kind, "shape": array.shape, "start": start}

    def _column(self, column: Any) -> Any:
        values = column.to_numpy()
        return self._array(values) if values.dtype.kind in _ARRAY_TYPES else self.encode(tuple(values))

    def _record(self, value: Any) -> dict[str, Any]:
        if not dataclasses.is_dataclass(value):
            return {"kind": self._name(value), "fields": self._fields(value, value._fields)}
        if id(value) in self._seen:
            return {"kind": "same", "id": self._seen[id(value)][0]}
        # The value is held too, so that no other can take its id.
        number = len(self._seen)
        self._seen[id(value)] = number, value
        names = [field.name for field in dataclasses.fields(value) if field.init]
        return {"kind": self._name(value), "id": number, "fields": self._fields(value, names)}

    def _fields(self, value: object, names: Any) -> dict[str, Any]:
        return {name: self.encode(getattr(value, name)) for name in names}

    def _collection(self, value: Any) -> Any:
        if isinstance(value, tuple):
            return [self.encode(item) for item in value]
        if isinstance(value, range):
            return {"kind": "range", "items": [value.start, value.stop, value.step]}
        if isinstance(value, Mapping):
            return {"kind": "mapping", "items": self.encode(tuple(value.items()))}
        if type(value).__name__ in _COLLECTIONS:
            return {"kind": type(value).__name__, "items": self.encode(tuple(value))}
        raise TypeError(f"a {type(value).__name__} cannot be saved")


class Decoder:
    """Raises `LookupError`, `TypeError` or `ValueError` for what `Encoder` did not write."""

    def __init__(self, classes: Mapping[str, Any], arrays: bytes) -> None:
        self._classes, self._arrays = classes, arrays
        self._seen: dict[int, object] = {}

    def decode(self, value: Any) -> Any:
        if isinstance(value, list):
            return tuple(map(self.decode, value))
        if not isinstance(value, dict):
            return value
        match value["kind"]:
            case "float":
                return float(value["text"])
            case "bytes":
                return base64.b64decode(value["base64"])
            case "array":
                return self._array(value["type"], value["shape"], value["start"])
            case "table":
                columns = {name: self.decode(column) for name, column in value["columns"].items()}
                return DataFrame({name: _as_column(column) for name, column in columns.items()})
            case "same":
                return self._seen[value["id"]]
            case "range":
                return range(*value["items"])
            case "mapping":
                return dict(self.decode(value["items"]))
            case name if name in _COLLECTIONS:
                return _COLLECTIONS[name](self.decode(value["items"]))
            case name:
                return self._instance(self._classes[name], value)

    def _array(self, kind: str, shape: list[int], start: int) -> np.ndarray:
        if kind not in _ARRAY_TYPES.values():
            raise TypeError(f"arrays of type {kind} are not read")
        return np.frombuffer(self._arrays, kind, math.prod(shape), start).reshape(shape).copy()

    def _instance(self, kind: Any, value: dict[str, Any]) -> Any:
        if issubclass(kind, Flag):
            return kind(sum(kind[name].value for name in value["names"]))
        if issubclass(kind, Enum):
            return kind[value["name"]]
        instance = kind(**{name: self.decode(field) for name, field in value["fields"].items()})
        if "id" in value:
            self._seen[value["id"]] = instance
        return instance


def _as_column(values: Any) -> Any:
    # pandas would take an empty tuple for a column of numbers.
    return values if isinstance(values, np.ndarray) else list(values) or np.array([], dtype=str)
