"""Fortran's list-directed input, with errors that name the file, the line and the cause."""

import math
import re
from collections.abc import Iterator
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple, TypeVar

from vpa2box.formats.sources import decode, read_bytes, split_lines
from vpa2box.model.errors import InputError, Location, Problem
from vpa2box.model.limits import MAX_PARAMETERS

Code = TypeVar("Code", bound=IntEnum)

_NUMBER = re.compile(r"([-+]?(?:\d+(?:\.\d*)?|\.\d+))(?:[EeDdQq]([-+]?\d{1,9})|([-+]\d{1,3}))?", re.ASCII)
_REPEAT = re.compile(r"(\d+)\*(.*)", re.ASCII)
_BLANK_OR_RULE = re.compile(r"""[\s,;]*$|\s*"?-(?![\d.])""")
_TOKEN = re.compile(
    r"""\s*(?:
        (?P<comma>[,;])
      | '(?P<single>(?:[^']|'')*)' | "(?P<double>(?:[^"]|"")*)"
      | [\u2018\u2019](?P<curly>.*?)[\u2018\u2019](?![^\s,;])
      | [\u201c\u201d](?P<curly_double>.*?)[\u201c\u201d]
      | (?P<slash>/(?![\w.]))
      | (?P<bare>[-+.\d][-+.\dEeDd*]*(?=/(?!\S))|[^\s,;]+)
    )""",
    re.VERBOSE,
)
_COMMA_IN_NUMBER = re.compile(r"(?:^|[\s;])([-+]?\d[\d.]*(?:,\d[\d.]*)+(?:[EeDd][-+]?\d+)?)(?=$|[\s;])")
_MISSING = {"NA", "N/A", "#N/A", "NAN", "#VALUE!", "#DIV/0!", "#REF!", "#NUM!", "NULL", "."}
_LARGEST_INTEGER = 2**31 - 1


class Token(NamedTuple):
    """A value of a line. Empty text that is not quoted is a null: nothing between two commas."""

    text: str
    quoted: bool = False


_NULL = Token("")
_SLASH = Token("/")


def parse_real(text: str) -> float | None:
    """The value of a Fortran number such as `0.1D+01`, or None."""
    match = _NUMBER.fullmatch(text.replace("\u2212", "-"))
    return float(f"{match[1]}e{match[2] or match[3] or 0}") if match else None


def _tokens(line: str) -> list[Token]:
    tokens: list[Token] = []
    after_value = False
    for match in _TOKEN.finditer(line.rstrip(" \t,;")):
        kind = match.lastgroup or ""
        if kind == "comma":
            if not after_value:
                tokens.append(_NULL)
        elif kind in ("bare", "slash"):
            tokens.append(Token(match[kind]))
        else:
            quote = {"single": "'", "double": '"'}.get(kind)
            tokens.append(Token(match[kind].replace(quote * 2, quote) if quote else match[kind], quoted=True))
        after_value = kind != "comma"
    return tokens


def _leading_numbers(tokens: list[Token]) -> int:
    count = 0
    for token in tokens:
        repeat = _REPEAT.fullmatch(token.text)
        if token.quoted or parse_real(repeat[2] if repeat else token.text) is None:
            break
        count += int(repeat[1][:10]) if repeat else 1
    return count


class Record:
    """The values of one input statement, taken in order. It may continue on the following lines."""

    def __init__(self, reader: "Reader", location: Location, tokens: list[Token]) -> None:
        self.location = location
        self._reader = reader
        self._pending = tokens[::-1]

    def error(self, cause: str) -> InputError:
        return InputError(Problem(cause, self.location))

    def warn(self, cause: str) -> None:
        self._reader.warnings.append(Problem(cause, self.location, fatal=False))

    @property
    def numbers_left(self) -> int:
        """How many numbers follow on the current line, up to the first word."""
        return _leading_numbers(self._pending[::-1])

    def accept(self, mark: str) -> bool:
        """Take a leading mark such as `$`, if the record starts with it."""
        if not self._pending or not self._pending[-1].text.startswith(mark):
            return False
        rest = self._pending.pop().text[len(mark) :]
        if rest:
            self._pending.append(Token(rest))
        return True

    def text(self, what: str) -> str:
        token = self._take(1, what)[0]
        if not token.quoted and token.text.startswith(("'", '"', "\u2018", "\u201c")):
            raise self.error(f"the quote that opens {what} is not closed")
        text = token.text.rstrip()
        # A spreadsheet wraps a cell in double quotes, around the quotes that were typed.
        wrapped = token.quoted and len(text) > 1 and text[0] == text[-1] == "'"
        return text[1:-1].replace("''", "'").rstrip() if wrapped else text

    def real(self, what: str) -> float:
        return self.reals(1, what)[0]

    def reals(self, count: int, what: str, blank: float | None = None) -> tuple[float, ...]:
        """`count` numbers. `blank` stands for those that a null or a `/` leaves out."""
        self._refuse_commas_in_numbers(count)
        tokens = self._take(count, what)
        if blank is not None and _NULL in tokens:
            self.warn(f"empty fields among the {what} are read as {blank:g}")
        return tuple(
            blank if token == _NULL and blank is not None else self._value(token, what) for token in tokens
        )

    def integer(self, what: str) -> int:
        value = self._value(self._take(1, what)[0], what)
        if value != int(value) or abs(value) > _LARGEST_INTEGER:
            self._refuse_commas_in_numbers(1)
            raise self.error(f"{what} must be a whole number of at most nine digits, not {value:g}")
        return int(value)

    def code(self, codes: type[Code], what: str) -> Code:
        return self.as_code(self.integer(what), codes, what)

    def as_code(self, value: int, codes: type[Code], what: str) -> Code:
        try:
            return codes(value)
        except ValueError:
            choices = ", ".join(f"{c.value} ({c.name.lower().replace('_', ' ')})" for c in codes)
            raise self.error(f"{what} is {value}; the choices are {choices}") from None

    def _value(self, token: Token, what: str) -> float:
        value = parse_real(token.text)
        if value is not None and math.isfinite(value):
            return value
        if value is not None:
            raise self.error(f"{token.text} is too large for {what}")
        if token == _NULL:
            raise self.error(f"expected {what}, found an empty field")
        if token.text.upper() in _MISSING:
            raise self.error(f"expected {what}, found the missing-value mark {token.text}; write a number")
        if re.fullmatch(r"[-+]?\d[\d.]*,[\d,.]+", token.text):
            raise self._comma_error(token.text)
        raise self.error(f"expected {what}, found {token.text[:40]!r}")

    def _comma_error(self, text: str) -> InputError:
        return self.error(
            f"{text} has a decimal comma or a thousands separator; write numbers with a decimal point only"
        )

    def _refuse_commas_in_numbers(self, count: int) -> None:
        """Fortran would read `48,436` as two values and shift the rest of the row."""
        numeric_part = re.split(r"[^-+.,;$\d\sEeDd*]|(?<![\d.])[EeDd]", self.location.text, maxsplit=1)[0]
        match = _COMMA_IN_NUMBER.search(numeric_part)
        if not match or re.search(r",\s|\s,", numeric_part.strip(" \t,;")):
            return
        beside_other_values = len(re.findall(r"[^\s;$]+", numeric_part.strip(" \t,;"))) > 1
        lone_value = count == 1 and re.fullmatch(r"[-+]?\d+,\d+", match[1]) and self.numbers_left == 2
        if beside_other_values or lone_value:
            raise self._comma_error(match[1])

    def _take(self, count: int, what: str) -> list[Token]:
        taken: list[Token] = []
        while len(taken) < count:
            if not self._pending:
                self._continue(count, len(taken), what)
            token = self._pending[-1]
            if token == _SLASH:
                return taken + [_NULL] * (count - len(taken))
            self._pending.pop()
            repeat = None if token.quoted else _REPEAT.fullmatch(token.text)
            if repeat is None:
                taken.append(token)
                continue
            if len(repeat[1]) > 9 or not 0 < int(repeat[1]) <= MAX_PARAMETERS:
                raise self.error(f"the repeat count in {token.text[:40]} must be 1 to {MAX_PARAMETERS:,}")
            used = min(int(repeat[1]), count - len(taken))
            taken += [Token(repeat[2])] * used
            if used < int(repeat[1]):
                self._pending.append(Token(f"{int(repeat[1]) - used}*{repeat[2]}"))
        return taken

    def _continue(self, count: int, found: int, what: str) -> None:
        """Go on to the next line, unless that would swallow the start of another record."""
        tokens = self._reader.following_tokens()
        numbers = _leading_numbers(tokens)
        terminator = numbers == 1 and tokens[0].text == "-1"
        lone_text = count == 1 and bool(tokens) and tokens[0].quoted
        # One number taken alone may be followed by the record's other fields.
        surplus = numbers > count - found and (count > 1 or self._reader.starts_like(self.location))
        if not lone_text and (numbers == 0 or terminator or surplus):
            raise self.error(f"expected {count} {what}, found {found}" if count > 1 else f"{what} is missing")
        self._reader.skip_line()
        self._pending = tokens[::-1]


class Reader:
    """The records of one file. Comments and blank lines are passed over."""

    def __init__(self, name: str, text: str) -> None:
        self.name = name
        self.warnings: list[Problem] = []
        self._lines = split_lines(text)
        self._next = 0
        self.comment_marks = "#!_*"

    @classmethod
    def open(cls, path: Path) -> "Reader":
        return cls(str(path), decode(read_bytes(path), str(path)))

    @property
    def end(self) -> Location:
        return Location(self.name, len(self._lines))

    def error_at_end(self, cause: str) -> InputError:
        return InputError(Problem(cause, self.end))

    def _is_comment(self, line: str) -> bool:
        # A spreadsheet puts a comment that holds a separator in double quotes.
        return bool(_BLANK_OR_RULE.match(line)) or line.lstrip().removeprefix('"')[:1] in self.comment_marks

    def peek(self) -> str | None:
        """The next line that is not a comment, or None at the end of the file."""
        while self._next < len(self._lines) and self._is_comment(self._lines[self._next]):
            self._next += 1
        return self._lines[self._next] if self._next < len(self._lines) else None

    @property
    def at_end(self) -> bool:
        """At the end of the file, or at the `@` line that marks it."""
        line = self.peek()
        return line is None or line.lstrip().startswith(("@", '"@'))

    def skip_line(self) -> None:
        self._next += 1

    def following_tokens(self) -> list[Token]:
        return [] if self.at_end else _tokens(self._lines[self._next])

    def starts_like(self, location: Location) -> bool:
        """Whether the next line has more numbers than the given one, as a new row would."""
        return _leading_numbers(self.following_tokens()) > _leading_numbers(_tokens(location.text))

    def record(self, what: str) -> Record:
        line = self.peek()
        if line is None:
            raise self.error_at_end(f"the file ends before {what}")
        location = Location(self.name, self._next + 1, line)
        if self.at_end:
            raise InputError(
                Problem(f"the end mark @ comes before {what}; a line above is missing", location)
            )
        self._next += 1
        return Record(self, location, _tokens(line))

    def records(self) -> Iterator[Record]:
        while not self.at_end:
            yield self.record("its end")
