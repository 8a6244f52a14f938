"""The journal of an unfinished bootstrap.

A line of JSON says which run it belongs to. Then, for each finished replicate, come its length, its
checkpoint in little-endian double precision, and a CRC-32, so that a row cut short is passed over.
"""

import json
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np

from vpa2box.model.errors import InputError, Location, Problem
from vpa2box.model.fit import Array
from vpa2box.text.output_swap import free_name
from vpa2box.text.output_targets import reporting_failure

JOURNAL_FILE = "BOOTSTRP.RESUME"
FORMAT_VERSION = 1
_FORMAT = "vpa2box bootstrap journal"
_WORD = struct.Struct("<I")
_LONGEST_HEADER, _LONGEST_ROW = 1000, 10_000_000


class Journal:
    """`fingerprint` stands for everything that the replicates depend on. Append inside a `with`."""

    def __init__(self, path: Path, fingerprint: str) -> None:
        self.path = path
        self._header = {"format": _FORMAT, "format_version": FORMAT_VERSION, "fingerprint": fingerprint}
        self._end = 0
        self._file: BinaryIO | None = None

    def count_finished(self) -> int:
        """Raises `InputError` if the journal is another run's."""
        return sum(1 for _ in self.checkpoints())

    def checkpoints(self) -> Iterator[Array]:
        if not self.path.is_file() or not self.path.stat().st_size:
            return
        with reporting_failure(self.path), self.path.open("rb") as file:
            self._check_header(file.readline(_LONGEST_HEADER))
            self._end = file.tell()
            while len(word := file.read(_WORD.size)) == _WORD.size:
                content = file.read(min(_WORD.unpack(word)[0], _LONGEST_ROW))
                if not content or file.read(_WORD.size) != _WORD.pack(zlib.crc32(content)):
                    return
                self._end = file.tell()
                yield np.frombuffer(content, "<f8").astype(float)

    def _check_header(self, line: bytes) -> None:
        try:
            header = json.loads(line)
        except ValueError:
            header = None
        if header == self._header:
            return
        cause = "this is not a bootstrap journal"
        if isinstance(header, dict) and header.get("format") == _FORMAT:
            cause = "the inputs or options have changed since this bootstrap was interrupted"
            if header.get("format_version") != FORMAT_VERSION:
                cause = "this journal is from a later version of vpa2box"
        raise InputError(Problem(f"{cause}; run without --resume to start again", Location(str(self.path))))

    def append(self, checkpoint: Array) -> None:
        """Goes after the last whole row that was read, or else starts the file anew."""
        content = checkpoint.astype("<f8").tobytes()
        with reporting_failure(self.path):
            if self._file is None:
                self._file = self.path.open("r+b" if self._end else "wb")
                self._file.seek(self._end)
                self._file.write(b"" if self._end else json.dumps(self._header).encode() + b"\n")
            self._file.write(_WORD.pack(len(content)) + content + _WORD.pack(zlib.crc32(content)))
            self._file.flush()

    def set_aside(self) -> Path | None:
        """Keep an earlier run's journal as a backup, and return its new path."""
        with reporting_failure(self.path):
            if self.path.is_file():
                return self.path.rename(free_name(self.path.with_name(f"{self.path.name}.bak")))
        return None

    def remove(self) -> None:
        with reporting_failure(self.path):
            self.path.unlink(missing_ok=True)

    def __enter__(self) -> "Journal":
        return self

    def __exit__(self, *_: object) -> None:
        if self._file:
            with suppress(OSError):  # every whole row has been flushed
                self._file.close()
        self._file = None
