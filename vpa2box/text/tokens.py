"""Splitting a free-format line into values, and spotting numbers written for people to read."""

import re
from typing import NamedTuple

_NUMBER = re.compile(r"([-+]?(?:\d+(?:\.\d*)?|\.\d+))(?:[EeDdQq]([-+]?\d{1,9})|([-+]\d{1,3}))?", re.ASCII)
REPEAT = re.compile(r"(\d+)\*(.*)", re.ASCII)
_TOKEN = re.compile(
    r"""\s*(?:
        (?P<comma>[,;])
      | '(?P<single>(?:[^']|'')*)' | "(?P<double>(?:[^"]|"")*)"
      | [\u2018\u2019](?P<curly>.{0,500}?)[\u2018\u2019](?![^\s,;])
      | [\u201c\u201d\u201e](?P<curly_double>.{0,500}?)[\u201c\u201d]
      | (?P<bare>[^\s,;]+)
    )""",
    re.VERBOSE,
)
_MINUS_SIGNS = str.maketrans("\u2212\u2013", "--")
OPENING_QUOTES = ("'", '"', "\u2018", "\u201c")
# Excel's, in English and the languages of ICCAT's members.
NOT_AVAILABLE = ("#N/A", "#N/D", "#N/B", "#NV")
SPREADSHEET_ERROR = re.compile(
    r"#[¡¿]?(?:DIV/0|REF|RIF|BEZUG|VALUE|VALEUR|VALORE?|WERT|N[UÚ]M|ZAHL|NUL[LO]?|NAME|NOME?|NOMBRE"
    r"|SPILL|CALC|FIELD|ERROR)[!?]|(?:#N/[ADB]|#NV|Err:5\d\d)\b",
    re.IGNORECASE,
)
_MISSING = {"NA", "N/A", "<NA>", "NAN", "NULL", "."}

_QUOTED_CELL = re.compile(r'\s*"((?:[^"]|"")*)"')
_QUOTED_TEXT = re.compile(r"""'[^']*'|"[^"]*"|\u2018[^\u2019]{0,500}\u2019|\u201c[^\u201d]{0,500}\u201d""")
_FIRST_WORD = re.compile(r"[^-+.,;$\d\sEeDd*]|(?<![\d.])[EeDd]")
_COMMA_IN_NUMBER = re.compile(r"(?:^|[\s;*])([-+]?\d[\d.]*(?:,\d[\d.]*)+(?:[EeDd][-+]?\d+)?)(?=$|[\s;])")
_GROUPED = re.compile(r"(?<![\d.])\d{1,3}([ \u00a0\u2009\u202f])(\d{3})(?![\d*])")
_PUNCTUATED = re.compile(r"[-+]?\d[\d.]*[,.'\u2019_][\d,.'\u2019_]*\d(?:[EeDd][-+]?\d+)?")


class Token(NamedTuple):
    """A value of a line. Empty text that is not quoted is a null: nothing between two commas."""

    text: str
    quoted: bool = False


NULL = Token("")
SLASH = Token("/")


def parse_real(text: str) -> float | None:
    """The value of a Fortran number such as `0.1D+01`, or None."""
    match = _NUMBER.fullmatch(text if text.isascii() else text.translate(_MINUS_SIGNS))
    return float(f"{match[1]}e{match[2] or match[3] or 0}") if match else None


def is_missing_mark(text: str) -> bool:
    return text.upper() in _MISSING or bool(SPREADSHEET_ERROR.fullmatch(text))


def trimmed(line: str) -> str:
    """Without the separators that a spreadsheet pads a line with."""
    end = len(line)
    while end and (line[end - 1] in ",;" or line[end - 1].isspace()):
        end -= 1
    return line[:end]


def unwrapped(line: str, text_first: bool = False) -> str:
    """Undo the double quotes that a spreadsheet puts around a whole line held in one cell.

    With `text_first` a title is expected, so `"2010 base run"` is left as it is.
    """
    if cell := _QUOTED_CELL.match(line):
        content = cell[1].replace('""', '"')
        words = content.split(maxsplit=1)
        values = len(words) == 2 and (words[0].startswith("$") or parse_real(words[0]) is not None)
        if (values and not text_first) or re.match(r"""\s*('.*'|".*")\s+\S""", content[:1000]):
            return content + line[cell.end() :]
    return line


def split(line: str) -> list[Token]:
    tokens: list[Token] = []
    after_value = False
    for match in _TOKEN.finditer(trimmed(line)):
        kind = match.lastgroup or ""
        if kind != "comma":
            tokens.append(_token(kind, match[kind]))
        elif not after_value:
            tokens.append(NULL)
        after_value = kind != "comma"
    return tokens


def _token(kind: str, text: str) -> Token:
    if kind == "single":
        return Token(text.replace("''", "'"), quoted=True)
    if kind != "double":
        return Token(text, quoted=kind != "bare")
    # A spreadsheet may quote a number, or wrap a cell around the quotes that were typed in it.
    text = text.replace('""', '"')
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
        return Token(text[1:-1].replace(text[0] * 2, text[0]), quoted=True)
    is_number = text == "$" or parse_real(text) is not None or is_missing_mark(text)
    return Token(text, quoted=not is_number)


def parted_at_slash(token: Token) -> list[Token]:
    """Where numbers are expected, a `/` ends the record even with text attached, as in `4/comment`."""
    number, slash, _ = token.text.partition("/")
    if token.quoted or not slash or (number and parse_real(number) is None and not REPEAT.fullmatch(number)):
        return [token]
    return [Token(number), SLASH] if number else [SLASH]


def leading_numbers(tokens: list[Token]) -> int:
    """How many values come before the first word. A mark such as NA stands where a number should."""
    count = 0
    for token in (part for whole in tokens for part in parted_at_slash(whole)):
        repeat = REPEAT.fullmatch(token.text)
        text = repeat[2] if repeat else token.text
        if token.quoted or (parse_real(text) is None and not is_missing_mark(text)):
            break
        count += int(repeat[1][:10]) if repeat else 1
    return count


def is_punctuated_number(text: str) -> bool:
    """As `1,5`, `1.234.567` and `1'234` are."""
    return len(text) < 100 and bool(_PUNCTUATED.fullmatch(text))


def remark(line: str) -> str:
    """What follows the numbers and the quoted text of a line."""
    line = _QUOTED_TEXT.sub("$", line)
    return line[word.start() :] if (word := _FIRST_WORD.search(line)) else ""


def _numeric_part(line: str) -> str:
    return trimmed(_FIRST_WORD.split(_QUOTED_TEXT.sub("$", line), maxsplit=1)[0]).lstrip()


def comma_in_number(line: str, lone_value: bool) -> str | None:
    """A number such as `48,436`, which Fortran would read as two, where the line shows that its
    commas are not separators. With `lone_value`, one number is expected and two are left."""
    if "," not in line:
        return None
    numbers = _numeric_part(line)
    match = _COMMA_IN_NUMBER.search(numbers)
    if not match or re.search(r",\s|\s,", numbers):
        return None
    beside_other_values = len(re.findall(r"[^\s;$]+", numbers)) > 1
    return match[1] if beside_other_values or (lone_value and match[1].count(",") == 1) else None


def separated_thousands(line: str) -> str | None:
    """For a line with too many numbers: one such as `48 436`, where the line shows that the mark in
    it is not what separates the fields."""
    numbers = _numeric_part(line)
    others = set(re.findall(r"[\s,;]", _GROUPED.sub("", numbers)))
    for match in _GROUPED.finditer(numbers):
        unlike_the_rest = match[1] != " " if " " in others else bool(others & set("\t,;"))
        if unlike_the_rest or match[2].startswith("0"):
            return match[0]
    padded = re.search(r"(?<![\d.])\d{1,3},0\d\d(?!\d)", numbers)
    return padded[0] if padded else None


def may_have_thousands(line: str, labels: int = 0) -> bool:
    """For a line with too many numbers: whether two of them could be one, as `2 500` could.

    The first `labels` numbers are passed over, and so is a run such as `500 500 500`.
    """
    fields = _numeric_part(line).replace(",", " ").split(maxsplit=labels)[labels:]
    return any(match[0][:3] != match[2] for match in _GROUPED.finditer("".join(fields)))
