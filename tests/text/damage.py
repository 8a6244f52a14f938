"""Damage a file in one place, and find the changes of result that come with no message."""

import random
import re
from typing import NamedTuple

from vpa2box.model.errors import InputError

NUMBER = re.compile(r"(?<![\w.'\"-])-?(?:\d+\.?\d*|\.\d+)(?:[EeDd][-+]?\d+)?(?![\w.'\"])")


class Damage(NamedTuple):
    """`line` counts from 1, `old` is that line, `number` is what was hit in it, and `text` the whole file."""

    kind: str
    line: int
    old: str
    number: str
    new: str
    text: str

    def __repr__(self):
        return f"{self.kind} on line {self.line}: {self.old!r} -> {self.new!r}"


def _changes(line, separator):
    yield "drop line", "", ""
    yield "double line", "", f"{line}\n{line}"
    values = re.sub(r"'[^']*'|\"[^\"]*\"", lambda text: "'" * len(text[0]), line).partition("#")[0]
    for match in NUMBER.finditer(values):
        before, number, after = line[: match.start()], match[0], line[match.end() :]
        yield "drop number", number, before + after.removeprefix(separator) if after else before[:-1]
        yield "double number", number, before + number + separator + number + after
        if before.strip():
            yield "split line", number, f"{before.removesuffix(separator)}\n{number}{after}"
        splits = [number.replace(".", mark) for mark in (",", " .")] if "." in number[1:] else []
        if thousands := re.fullmatch(r"(-?\d+)(\d{3}(?:\.\d*)?)", number):
            splits += [thousands[1] + mark + thousands[2] for mark in ", "]
        for split in splits:
            yield "split number", number, before + split + after


def damages(text, separator=" "):
    """Each number dropped, doubled and split (at its decimals or thousands); each line likewise."""
    lines = text.splitlines()
    for n, line in enumerate(lines):
        if line.strip() and not line.lstrip().startswith("#"):
            for kind, number, new in _changes(line, separator):
                yield Damage(
                    kind, n + 1, line, number, new, "\n".join([*lines[:n], new, *lines[n + 1 :], ""])
                )


def silent_changes(text, read, separator=" ", most=300, seed=1):
    """The damages that change what is read, with no error and no warning that the clean file lacks.

    `read(text)` returns a result that `==` compares, and the warnings (`Problem`s or text). An error
    must name a file. At most `most` damages are tried, drawn evenly from each kind.
    """

    def causes(warnings):
        return {getattr(warning, "cause", warning) for warning in warnings}

    clean, known = read(text)
    every = list(damages(text, separator))
    random.Random(seed).shuffle(every)
    kinds = sorted({damage.kind for damage in every})
    silent = []
    for damage in (d for kind in kinds for d in [d for d in every if d.kind == kind][: most // len(kinds)]):
        try:
            result, warnings = read(damage.text)
        except InputError as error:
            assert any(problem.location for problem in error.problems), f"{damage}: {error} names no file"
            continue
        if result != clean and causes(warnings) <= causes(known):
            silent.append(damage)
    return sorted(silent)
