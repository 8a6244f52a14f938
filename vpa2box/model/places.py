"""Where in the input files each part of an assessment was written."""

from collections.abc import Hashable

from vpa2box.model.errors import Location

# Keys: a control setting's name; "years"; "ages"; ("stock", area); ("index", area, number);
# ("observation", area, number, year); ("cohort", number); ("parameter", position); "parameters".
Places = dict[Hashable, Location]
