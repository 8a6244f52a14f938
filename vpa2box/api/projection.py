"""`project`, for saved assessments too. Their reader comes after the projections in the import order."""

import os
from functools import wraps
from pathlib import Path
from typing import Any

from vpa2box.advice.saved import is_saved, read_saved
from vpa2box.projection import projecting
from vpa2box.projection.sources import Source, open_source


def open_any_source(given: Any) -> Source:
    if not (isinstance(given, str | os.PathLike) and is_saved(given)):
        return open_source(given)
    return open_source(read_saved(given))._replace(name=str(given), paths=(Path(given),))


@wraps(projecting.project)
def project(projection: Any, *arguments: Any, **options: Any) -> Any:
    if type(projection) in (list, tuple):
        projection = [open_any_source(given) for given in projection]
    elif isinstance(projection, str | os.PathLike):
        projection = open_any_source(projection)
    return projecting.project(projection, *arguments, **options)
