"""The designs, by the name of their table in a study file."""

from dessim.study.designs.alternatives import Alternatives, Sweep
from dessim.study.designs.calendar import Calendar
from dessim.study.designs.design import Design
from dessim.study.designs.optimize import Optimize
from dessim.study.designs.sensitivity import Sensitivity

DESIGNS: dict[str, type[Design]] = {
    design.kind: design for design in (Alternatives, Sweep, Calendar, Sensitivity, Optimize)
}
