"""The bootstrap's record files, which PRO-2BOX and R scripts read, with BAD.OUT and OBJ.OUT.

Record 1 is the base fit. A binary record is little-endian single precision, with years running
fastest, then ages or indices, then stocks. A text line starts with the record, the stock and the age.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from vpa2box.formats.numbers import free_real
from vpa2box.formats.outputs import Outputs
from vpa2box.model.assessment import Assessment
from vpa2box.model.bootstrap import Fault, Quantities, Replicate
from vpa2box.model.fit import Array

BAD_FILE, OBJECTIVE_FILE = "BAD.OUT", "OBJ.OUT"
_SINGLE_DIGITS = 9
_BEVERTON_HOLT = 1.0
_RECORDS_PER_WRITE = 25
_FAULTS = {
    Fault.OUT_OF_BOUNDS: "parameters hit bounds",
    Fault.NEGATIVE_NUMBERS: "negative stock sizes were predicted",
    Fault.POOR_FIT: "very poor fit-- objective function was ",
}


def _tables(assessment: Assessment, state: Quantities, binary: bool) -> dict[str, list[Array]]:
    """For each file, each stock's rows."""
    years = len(assessment.years)
    by_age = {
        "NAA.OUT": state.numbers[:, :years].transpose(0, 2, 1),
        "FAA.OUT": state.fishing_mortality.transpose(0, 2, 1),
        "CAA.OUT": state.catch.transpose(0, 2, 1),
        "MAA.OUT": np.repeat(state.natural_mortality[:, :, None], years, axis=2),
    }
    if assessment.stock_count == 2:
        by_age["TAA.OUT"] = np.repeat(state.mixing[:, :, None], years, axis=2)
    tables = {name: list(table) for name, table in by_age.items()}
    first_stock = len(assessment.modelled_indices[0])
    tables["IND.OUT"] = [state.index_values[:first_stock], state.index_values[first_stock:]]
    tables["TERM.OUT"] = list(state.terminal_ratios[:, : None if binary else len(assessment.ages)])
    if assessment.control.stock_recruit_penalty:
        curves = zip(state.stock_recruit, state.recruitment_residuals, strict=True)
        tables["SR.OUT"] = [
            np.array([_BEVERTON_HOLT, *curve[[0, 1, 4, 3]], *residuals]) for curve, residuals in curves
        ]
    return tables


def _text_lines(record: int, stocks: list[Array], first_label: int) -> Iterator[str]:
    for stock, table in enumerate(stocks, 1):
        for label, values in enumerate(np.atleast_2d(table).astype(np.float32).tolist(), first_label):
            keys = f" {record} {stock} {label} " if table.ndim == 2 else f" {record} {stock} "
            yield keys + " ".join(free_real(value, _SINGLE_DIGITS) for value in values)


class RecordFiles:
    """Stages the records as they come."""

    def __init__(self, outputs: Outputs, assessment: Assessment, binary: bool, base: Quantities) -> None:
        self._outputs, self._assessment, self._binary = outputs, assessment, binary
        self._bytes: defaultdict[str, bytearray] = defaultdict(bytearray)
        self._lines: defaultdict[str, list[str]] = defaultdict(list, {BAD_FILE: [], OBJECTIVE_FILE: []})
        self._usable = 0
        self._add_record(1, base)

    def add(self, replicate: Replicate) -> None:
        record, objective = replicate.number + 1, free_real(replicate.objective)
        self._add_record(record, replicate.quantities)
        if replicate.fault:
            value = f" {objective}" if replicate.fault is Fault.POOR_FIT else ""
            self._lines[BAD_FILE].append(
                f" {record} {replicate.fault_count}  {_FAULTS[replicate.fault]}{value}"
            )
        if replicate.fault is not Fault.POOR_FIT:
            self._usable += 1
            self._lines[OBJECTIVE_FILE].append(f" {record} {objective}")
        if record % _RECORDS_PER_WRITE == 0:
            self._flush()

    def finish(self) -> None:
        self._lines[BAD_FILE].append(
            f" Number of good bootstrap loops (not counting the MLE) =  {self._usable}"
        )
        self._flush()

    @np.errstate(over="ignore")
    def _add_record(self, record: int, state: Quantities) -> None:
        for name, stocks in _tables(self._assessment, state, self._binary).items():
            if self._binary:
                self._bytes[name] += b"".join(table.astype("<f4").tobytes() for table in stocks)
            else:
                self._lines[name] += _text_lines(
                    record, stocks, 1 if name == "IND.OUT" else self._assessment.first_age
                )

    def _flush(self) -> None:
        for name, content in self._bytes.items():
            self._outputs.append(name, bytes(content))
        for name, lines in self._lines.items():
            self._outputs.append(name, lines)
        self._bytes.clear()
        self._lines.clear()
