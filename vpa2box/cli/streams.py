"""The standard streams, made safe once for every command."""

import codecs
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from vpa2box.model.errors import InputError

# All that can move the cursor, give a terminal an order, or turn the text's direction.
_CONTROL_CODES = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_LONGEST_ANSWER = 10_000


class GuardedStream:
    """Control codes in users' text become spaces. A failed write is remembered, and the work goes on."""

    def __init__(self, stream: TextIO | None) -> None:
        self.unguarded = stream
        self.failure: Exception | None = None
        with suppress(AttributeError, OSError, ValueError):
            stream.reconfigure(errors="replace")  # type: ignore[union-attr]

    def __getattr__(self, name: str) -> Any:
        return getattr(self.unguarded, name)

    def _try(self, method: str, *arguments: str) -> None:
        if self.unguarded is not None and not self.failure:
            try:
                getattr(self.unguarded, method)(*arguments)
            except (OSError, ValueError) as error:
                self.failure = error
                # Python would complain again when it flushes what is left.
                with suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                    os.dup2(nowhere.fileno(), self.unguarded.fileno())

    def write(self, text: str) -> int:
        self._try("write", _CONTROL_CODES.sub(" ", text))
        return len(text)

    def flush(self) -> None:
        self._try("flush")

    def isatty(self) -> bool:
        return self.unguarded is not None and not self.unguarded.closed and self.unguarded.isatty()


@contextmanager
def guarded_streams() -> Iterator[tuple[GuardedStream, GuardedStream]]:
    before = sys.stdout, sys.stderr
    out, err = sys.stdout, sys.stderr = GuardedStream(before[0]), GuardedStream(before[1])
    try:
        yield out, err
    finally:
        out.flush()
        err.flush()
        sys.stdout, sys.stderr = before


def _follow_byte_order_mark(stream: Any) -> None:
    """PowerShell and Notepad start with one, whatever encoding Python expects."""
    with suppress(AttributeError, OSError, ValueError):
        # This is refused once a line has been read, when a peek might wait for ever.
        stream.reconfigure(encoding=stream.encoding, errors="surrogateescape")
        start = stream.buffer.peek(3)
        if start.startswith(codecs.BOM_UTF8):
            stream.reconfigure(encoding="utf-8", errors="surrogateescape")
        elif start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            stream.reconfigure(encoding="utf-16", errors="replace")


def ask(question: str) -> str:
    """A line of stdin, or "" at its end. Blank ones are skipped: batch files answer pauses with them."""
    if sys.stdin is None:
        return ""
    with suppress(OSError, ValueError):
        if sys.stdin.isatty():
            print(question, end=" ", file=sys.stderr, flush=True)
        else:
            _follow_byte_order_mark(sys.stdin)
        while line := sys.stdin.readline(_LONGEST_ANSWER):
            if answer := line.removeprefix("\xef\xbb\xbf").strip("\ufeff \t\r\n\x1a"):
                return answer
    return ""


def control_name(given: str | None, program: str) -> str:
    """The name on the command line, or else from stdin, where the original programs ask for it."""
    if name := given or ask("Control file:").strip("'\""):
        return name
    raise InputError(f"no control file is named; see {program} --help")
