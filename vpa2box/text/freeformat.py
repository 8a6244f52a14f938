"""Fortran's list-directed input, with errors that name the file, the line and the cause."""

import hashlib
import math
import re
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from enum import IntEnum
from pathlib import Path
from typing import TypeVar

from vpa2box.model.errors import InputError, Location, Problem
from vpa2box.model.limits import MAX_LINE_LENGTH, MAX_PARAMETERS
from vpa2box.model.wording import counted
from vpa2box.text import tokens as scan
from vpa2box.text.sources import decode, read_bytes, split_lines
from vpa2box.text.tokens import NULL, REPEAT, SLASH, Token, parse_real

Code = TypeVar("Code", bound=IntEnum)

_LEADING_SEPARATORS = re.compile(r'(?:[\s,;]|""(?!"))*+"?\s*')
_RULE = re.compile(r"-(?![\d.])")
_LARGEST_INTEGER = 2**31 - 1
_MOST_ERRORS = 50
# A slip of the hand adds this many numbers to a row, at most.
_SLIP = 2


class Record:
    """The values of one input statement, taken in order. It may continue on the following lines."""

    def __init__(self, reader: "Reader", location: Location, tokens: list[Token]) -> None:
        self.location = location
        self._reader = reader
        self._line = location
        self._pending = tokens[::-1]
        self._untouched = True

    def error(self, cause: str) -> InputError:
        return InputError(Problem(cause, self.location))

    def warn(self, cause: str) -> None:
        self._reader.warnings.append(Problem(cause, self.location, fatal=False))

    def warn_once(self, topic: Hashable, cause: str) -> None:
        """For what many rows of a file may have in common."""
        if topic not in self._reader.topics:
            self._reader.topics.add(topic)
            self.warn(cause)

    @property
    def numbers_left(self) -> int:
        """How many numbers follow on the current line, up to the first word."""
        return scan.leading_numbers(self._pending[::-1])

    @property
    def next_number(self) -> float | None:
        """The next value on the current line, if it is a number. It is not taken."""
        return parse_real(scan.parted_at_slash(self._pending[-1])[0].text) if self._pending else None

    def accept(self, mark: str) -> bool:
        """Take a leading mark such as `$`, if the record starts with it."""
        if not self._pending or not self._pending[-1].text.startswith(mark):
            return False
        rest = self._pending.pop().text[len(mark) :]
        if rest:
            self._pending.append(Token(rest))
        return True

    def text(self, what: str) -> str:
        if first := self._untouched:
            self._pending = scan.split(scan.unwrapped(self.location.text, text_first=True))[::-1]
        if not self._pending:
            following = self._reader.following_tokens()
            if not following or not following[0].quoted:
                raise self.error(f"{what} is missing")
        token = self._take(1, what, numbers=False)[0]
        if not token.quoted and token.text.startswith(scan.OPENING_QUOTES):
            raise self.error(f"the quote that opens {what} is not closed")
        if not (first or token.quoted) and parse_real(token.text) is not None and self._pending:
            self.warn(f"{what} is read as {token.text[:40]}: is there a number too many before it?")
        return token.text.replace("\u00a0", " ").rstrip()

    def real(self, what: str) -> float:
        return self.reals(1, what)[0]

    def reals(self, count: int, what: str, blank: float | None = None) -> tuple[float, ...]:
        """`count` numbers. `blank` stands for those that a null or a `/` leaves out."""
        self._refuse_commas_in_numbers(count)
        tokens = self._take(count, what)
        if blank is not None and NULL in tokens:
            self.warn(f"empty fields among the {what} are read as {blank:g}")
        return tuple(
            blank if token == NULL and blank is not None else self._value(token, what) for token in tokens
        )

    def integer(self, what: str) -> int:
        self._refuse_commas_in_numbers(0)
        value = self._value(self._take(1, what)[0], what)
        if value != int(value) or abs(value) > _LARGEST_INTEGER:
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

    def surplus(self, taking: int = 0) -> int:
        """How many numbers the line has past the record's end, which comes after `taking` more. They are
        refused where they show that a number was split at its thousands."""
        count = max(self.numbers_left - taking, 0)
        if count and (number := scan.separated_thousands(self._text)):
            raise self._separator_error(number)
        return count

    def finish(self, what: str, more_ages: bool = False, labels: int = 0) -> None:
        """Call after a row's last value: numbers that are left over give a warning, once for rows alike.

        With `more_ages`, the row may go on for many ages that the model does not have. It is then
        pointed out only if it is a little too long, or if a number after its `labels` may be split.
        """
        extra = self.surplus()
        if extra and (not more_ages or extra <= _SLIP or scan.may_have_thousands(self._text, labels)):
            self.warn_once(
                (what, extra),
                f"this row has {counted(extra, 'number')} after the {what.removeprefix('the ')}, not read "
                "here or in any row like it: count the values, and look for thousands separators",
            )

    def ends_block(self, what: str) -> None:
        """Call on a row whose first number, 0 or less, ends a block: it should hold no data."""
        values = [parse_real(token.text) for token in self._pending[::-1][: self.numbers_left]]
        if len({value for value in values if value and value > 0}) > 1:
            self.warn(f"this row ends the {what}, since it starts with 0 or less; its values are not read")

    @property
    def _text(self) -> str:
        return scan.unwrapped(self._line.text)

    def _value(self, token: Token, what: str) -> float:
        value = parse_real(token.text)
        if value is not None and math.isfinite(value):
            return value
        if scan.is_punctuated_number(token.text) and value is None:
            raise self._separator_error(token.text)
        if value is not None:
            cause = f"{token.text[:40]} is too large for {what}"
        elif token == NULL:
            cause = f"expected {what}, found an empty field"
        elif scan.is_missing_mark(token.text):
            cause = f"expected {what}, found the missing-value mark {token.text}; write a number"
        elif number := scan.separated_thousands(token.text):
            raise self._separator_error(number)
        else:
            cause = f"expected {what}, found {token.text[:40]!r}"
        raise InputError(Problem(cause, self._line))

    def _separator_error(self, text: str) -> InputError:
        cause = f"{text[:40]} has a decimal comma or a thousands separator"
        return InputError(Problem(f"{cause}; write numbers with a decimal point only", self._line))

    def _refuse_commas_in_numbers(self, count: int) -> None:
        if "," not in self._line.text:
            return
        if number := scan.comma_in_number(self._text, lone_value=count == 1 and self.numbers_left == 2):
            raise self._separator_error(number)

    def _take(self, count: int, what: str, numbers: bool = True) -> list[Token]:
        self._untouched = False
        taken: list[Token] = []
        while len(taken) < count:
            if not self._pending:
                self._continue(count, len(taken), what)
            if numbers and "/" in self._pending[-1].text:
                self._part_at_slash()
            token = self._pending[-1]
            if token == SLASH:
                return taken + [NULL] * (count - len(taken))
            self._pending.pop()
            repeat = None if token.quoted else REPEAT.fullmatch(token.text)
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

    def _part_at_slash(self) -> None:
        whole = self._pending.pop()
        parts = scan.parted_at_slash(whole)
        self._pending += parts[::-1]
        if len(parts) == 2 and whole.text.partition("/")[2][:1].isdigit():
            self.warn(f"{whole.text[:40]} is read as {parts[0].text[:40]}, because a / ends the row")

    def _continue(self, count: int, found: int, what: str) -> None:
        """Go on to the next line, unless that would swallow the start of another record."""
        tokens = self._reader.following_tokens()
        numbers = scan.leading_numbers(tokens)
        terminator = numbers == 1 and parse_real(tokens[0].text) == -1
        lone_text = count == 1 and bool(tokens) and tokens[0].quoted
        # One number taken alone may be followed by the record's other fields, but not by a whole row.
        own = scan.leading_numbers(scan.split(scan.unwrapped(self.location.text)))
        surplus = numbers > count - found and (count > 1 or numbers >= own)
        if not lone_text and (numbers == 0 or terminator or surplus):
            raise self.error(f"expected {count} {what}, found {found}" if count > 1 else f"{what} is missing")
        self._line = self._reader.record(what).location
        self._pending = tokens[::-1]
        self._refuse_commas_in_numbers(count)


class Reader:
    """The records of one file. Comments and blank lines are passed over.

    With `keep_going`, an error inside `recovering()` is added to `errors` and not raised.
    """

    def __init__(self, name: str, text: str, keep_going: bool = False) -> None:
        self.name = name
        self.sha256 = ""
        self.warnings: list[Problem] = []
        self.errors: list[Problem] = []
        self.topics: set[Hashable] = set()
        self.comment_marks = "#!_*"
        self._keep_going = keep_going
        self._lines = split_lines(text)
        self._next = 0

    @classmethod
    def open(cls, path: Path, keep_going: bool = False) -> "Reader":
        content = read_bytes(path)
        reader = cls(str(path), decode(content, str(path)), keep_going)
        reader.sha256 = hashlib.sha256(content).hexdigest()
        return reader

    @contextmanager
    def recovering(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if not self._keep_going or len(self.errors) >= _MOST_ERRORS:
                raise
            self.errors += error.problems

    @property
    def end(self) -> Location:
        return Location(self.name, len(self._lines))

    def error_at_end(self, cause: str) -> InputError:
        return InputError(Problem(cause, self.end))

    def _is_comment(self, line: str) -> bool:
        # A spreadsheet puts a comment that holds a separator in double quotes.
        start = _LEADING_SEPARATORS.sub("", line, count=1)
        if scan.SPREADSHEET_ERROR.match(start):
            return False
        return start[:1] in self.comment_marks or bool(_RULE.match(start))

    def peek(self) -> str | None:
        """The next line that is not a comment, or None at the end of the file."""
        while self._next < len(self._lines) and self._is_comment(self._lines[self._next]):
            self._next += 1
        if self._next == len(self._lines):
            return None
        if len(line := self._lines[self._next]) > MAX_LINE_LENGTH:
            cause = f"the line is longer than {MAX_LINE_LENGTH:,} characters"
            raise InputError(Problem(cause, Location(self.name, self._next + 1, line)))
        return line

    @property
    def at_end(self) -> bool:
        """At the end of the file, or at the `@` line that marks it."""
        line = self.peek()
        return line is None or line.lstrip().startswith(("@", '"@'))

    def following_tokens(self) -> list[Token]:
        return [] if self.at_end else scan.split(scan.unwrapped(self._lines[self._next]))

    def record(self, what: str) -> Record:
        line = self.peek()
        if line is None:
            raise self.error_at_end(f"the file ends before {what}")
        location = Location(self.name, self._next + 1, line)
        if self.at_end:
            raise InputError(
                Problem(f"the end mark @ comes before {what}; a line above is missing", location)
            )
        tokens = self.following_tokens()
        self._next += 1
        return Record(self, location, tokens)

    def records(self) -> Iterator[Record]:
        while not self.at_end:
            yield self.record("its end")

    def finish(self, hint: str, least: int = 2) -> None:
        """Call after the last record: the first later row of `least` numbers or more gives a warning."""
        for record in self.records():
            ends_block = record.next_number == -1
            if record.numbers_left >= least and not (ends_block and least > 1):
                record.warn(f"this line and the rest are not read: {hint}")
                return
