"""The names of an ADAPT run's files, which can be checked before any numerics are loaded."""

from vpa2box.formats.vpa2box.input_set import InputSet
from vpa2box.model.errors import InputError
from vpa2box.text.output_leftovers import LEFTOVERS_FILE
from vpa2box.text.outputs import Outputs, same_file_key

SUFFIXES = ("OUT", "PP2", "AUX", "CV", "RSD", "LOG")


def output_stem(inputs: InputSet) -> str:
    """In capitals, as ADAPT writes it."""
    return inputs.paths[0].stem.upper()


def peel_stem(stem: str, number: int) -> str:
    return f"{stem}_R_{number:02d}"


def bootstrap_file(stem: str) -> str:
    return f"{stem}_BOOT.CSV"


def output_names(inputs: InputSet) -> list[str]:
    stem, control = output_stem(inputs), inputs.assessment.control
    peels = range(control.peels + 1 if control.peels else 0)
    stems = (stem, *(peel_stem(stem, number) for number in peels))
    names = [f"{stem}.RDAT", *(f"{own}.{suffix}" for own in stems for suffix in SUFFIXES)]
    names += [bootstrap_file(stem)] if control.bootstrap else []
    return names


def check_adapt_run(inputs: InputSet, outputs: Outputs, resume: bool) -> set[str]:
    """Raise an error if a file of the run cannot be written. Returns the `same_file_key` of each."""
    if resume:
        raise InputError(
            "the bootstrap of an ADAPT file keeps no journal, so --resume has nothing to go on from"
        )
    stem = output_stem(inputs)
    names = output_names(inputs)
    taken = {same_file_key(outputs.path(name)) for name in (*names, LEFTOVERS_FILE)}
    if same_file_key(inputs.paths[0]) in taken:
        raise InputError(f"{inputs.paths[0]} has the name of one of its outputs; rename it to {stem}.DAT")
    outputs.claim(*names)
    outputs.claim(bootstrap_file(stem), *(f"{stem}_R_*.{suffix}" for suffix in SUFFIXES), check=False)
    outputs.kind = "run"
    return taken
