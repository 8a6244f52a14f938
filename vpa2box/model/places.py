"""Where in the input files each part of an assessment was written."""

from collections.abc import Hashable

from vpa2box.model.errors import Location

# Keys: a control setting's name; "years"; "ages"; "parameters"; ("parameter", position); ("cohort", number);
# ("stock" | "spawning month" | "fecundities", area); ("catches" | "spawner weights", area, year);
# ("index" | "growth", area, number); ("observation" | "selectivities" | "index weights", area, number, year).
Places = dict[Hashable, Location]
