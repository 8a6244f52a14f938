"""An ADAPT input file as its blocks: each a keyword alone on a line, and then values."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from vpa2box.model.errors import InputError, Location, Problem
from vpa2box.model.limits import MAX_LINE_LENGTH
from vpa2box.text.freeformat import Reader, Record
from vpa2box.text.sources import decode, split_lines
from vpa2box.text.tokens import is_missing_mark, trimmed

SIGNATURE = "VPA/ADAPT V 3.0"
REQUIRED = (
    *("PARAM", "PARTIAL RECRUIT", "AGE ESTIMATE", "STOCK ESTIMATE", "STOCK MIN-MAX", "AGES-F"),
    *("AGES-SUMMARY", "MFSPAWN", "CATCH AT AGE", "WEIGHT AT AGE", "BIOMASS", "SSB", "M MATRIX"),
    *("MATURITY", "SURVEY INDEX", "CHECKED INDEX", "OPTIONS"),
)
_OPTIONAL = ("MODEL ID", "F-PLUS", "SURVEY FACTORS", "CHECKED RETRO", "RPARM", "XPARM", "YEAR_RANGE", "RETRO")
_SHORT_FORMS = {"AGE EST": "AGE ESTIMATE", "STOCK EST": "STOCK ESTIMATE"}
# How many lines of words a block opens with.
_WORD_LINES = {"MODEL ID": 1, "SURVEY INDEX": 4}
_LARGEST = 1e50  # products of a few such numbers stay finite
_RANGE = re.compile(r"(\d{1,9})\s*[-:]\s*(\d{1,9})")


def is_adapt_file(path: Path) -> bool:
    """By its first line, whatever its name."""
    try:
        with path.open("rb") as file:
            head = file.read(400)
        return decode(head, str(path)).lstrip('\ufeff \t\r\n"').upper().startswith("VPA/ADAPT")
    except (OSError, InputError):
        return False


def _bare(line: str) -> str:
    return " ".join(trimmed(line).strip().strip('"').upper().split())


def _keyword(line: str) -> str | None:
    text = _bare(line)
    return text if text in (*REQUIRED, *_OPTIONAL) else _SHORT_FORMS.get(text)


def _within_reason(record: Record, count: int, what: str) -> tuple[float, ...]:
    values = record.reals(count, what)
    if (largest := max(map(abs, values), default=0)) > _LARGEST:
        raise record.error(f"{largest:g} is too large to be among the {what}")
    return values


class KeywordBlock:
    """`words` are the lines of text that it opens with; its numbers are read through `record`."""

    def __init__(self, keyword: str, heading: Location, warnings: list[Problem]) -> None:
        self.keyword, self.heading = keyword, heading
        self.words: list[Location] = []
        self.lines: list[Location] = []
        self._warnings = warnings

    def error(self, cause: str, line: Location | None = None) -> InputError:
        return InputError(Problem(cause, line or self.heading))

    @contextmanager
    def _reading(self) -> Iterator[Reader]:
        if not self.lines:
            raise self.error(f"{self.keyword} has no values")
        texts = {line.line: line.text for line in self.lines}
        # Blank lines stand for the rest of the file, so that each line keeps its number.
        reader = Reader(self.heading.file, "\n".join(texts.get(n, "") for n in range(1, max(texts) + 1)))
        reader.warnings = self._warnings
        yield reader
        if not reader.at_end:
            reader.record("").warn(
                f"{self.keyword} has more rows than PARAM calls for; the rest are not read"
            )

    @contextmanager
    def record(self, what: str) -> Iterator[Record]:
        """The block's one row."""
        with self._reading() as reader:
            record = reader.record(what)
            yield record
            record.finish(what)

    def reals(self, count: int, what: str) -> tuple[float, ...]:
        with self.record(what) as record:
            return _within_reason(record, count, what)

    def integers(self, count: int, what: str) -> tuple[int, ...]:
        values = self.reals(count, what)
        if any(value != int(value) or abs(value) >= 2**31 for value in values):
            raise self.error(f"the {what} must be whole numbers of at most nine digits", self.lines[0])
        return tuple(map(int, values))

    def rows(self, years: Sequence[int], width: int, what: str) -> list[tuple[tuple[float, ...], Location]]:
        """One for each year."""
        found: list[tuple[tuple[float, ...], Location]] = []
        with self._reading() as reader:
            for year in years:
                if reader.at_end:
                    cause = f"{self.keyword} needs a row for each of {years[0]}-{years[-1]}"
                    raise self.error(f"{cause}, but has {len(found)} rows, not {len(years)}")
                record = reader.record(what)
                found.append((_within_reason(record, width, f"{what} for {year}"), record.location))
                record.finish(what)
        return found

    def span(self, what: str) -> tuple[int, int]:
        if len(self.lines) != 1 or not (match := _RANGE.fullmatch(_bare(self.lines[0].text))):
            cause = f"expected the {what} as one line with the first, a hyphen and the last"
            raise self.error(cause, self.lines[-1] if self.lines else None)
        return int(match[1]), int(match[2])


def read_blocks(name: str, text: str, warnings: list[Problem]) -> dict[str, KeywordBlock]:
    lines = [Location(name, number, line) for number, line in enumerate(split_lines(text), 1)]
    first = next((n for n, line in enumerate(lines) if line.text.strip()), 0)
    if not lines or _bare(lines[first].text) != SIGNATURE:
        cause = f"only files that start with {SIGNATURE} are known; save it again with VPA/ADAPT 3"
        raise InputError(Problem(cause, lines[first] if lines else Location(name)))
    blocks: dict[str, KeywordBlock] = {}
    block = None
    for line in lines[first + 1 :]:
        bare, keyword = _bare(line.text), _keyword(line.text)
        if len(line.text) > MAX_LINE_LENGTH:
            raise InputError(Problem(f"the line is longer than {MAX_LINE_LENGTH:,} characters", line))
        wants_words = block is not None and len(block.words) < _WORD_LINES.get(block.keyword, 0)
        if block and wants_words and not keyword and (bare or block.keyword == "MODEL ID"):
            block.words.append(line)
        elif keyword in blocks:
            cause = f"{keyword} comes twice; the first is on line {blocks[keyword].heading.line}"
            raise InputError(Problem(cause, line))
        elif keyword:
            block = blocks[keyword] = KeywordBlock(keyword, line, warnings)
        elif not bare or bare.startswith("##"):
            continue
        elif bare[0].isalpha() and not is_missing_mark(bare.split()[0]) and not re.search(r"\s[-.\d]", bare):
            cause = f"{bare[:40]} is not a block whose effect is known, so this file cannot be run as it is"
            raise InputError(Problem(cause, line))
        elif block is None or block.keyword == "MODEL ID":
            raise InputError(Problem("expected the keyword of a block, such as PARAM", line))
        else:
            block.lines.append(line)
    if missing := [keyword for keyword in REQUIRED if keyword not in blocks]:
        raise InputError(Problem(f"the file has no block {', '.join(missing)}", Location(name, len(lines))))
    return blocks
