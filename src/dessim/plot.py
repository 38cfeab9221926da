"""Plots. Each draws on the matplotlib axes that it is given, or on new ones, and returns them."""

from dessim.foodweb.figures import adults as foodweb_adults
from dessim.foodweb.figures import stocks as foodweb_stocks
from dessim.frog.figures.film import animation, frames
from dessim.frog.figures.season import causes, fates, habitat_use, losses, season
from dessim.frog.figures.study import futures, hydrographs
from dessim.kite.figures import cell_map as kite_map
from dessim.kite.figures import population as kite_population
from dessim.report.plots.canvas import save
from dessim.report.plots.doubts import checks, years
from dessim.report.plots.front import front
from dessim.report.plots.response import response
from dessim.report.plots.site import site_map, wetted_area
from dessim.report.plots.study import alternatives, calendar, sensitivity
from dessim.trout.figures import abundance as trout_abundance
from dessim.trout.figures import genetics as trout_genetics
from dessim.trout.figures import life_cycle as trout_life_cycle
from dessim.trout.figures import outcomes as trout_outcomes

__all__ = [
    "alternatives",
    "animation",
    "calendar",
    "causes",
    "checks",
    "fates",
    "foodweb_adults",
    "foodweb_stocks",
    "frames",
    "front",
    "futures",
    "habitat_use",
    "hydrographs",
    "kite_map",
    "kite_population",
    "losses",
    "response",
    "save",
    "season",
    "sensitivity",
    "site_map",
    "trout_abundance",
    "trout_genetics",
    "trout_life_cycle",
    "trout_outcomes",
    "wetted_area",
    "years",
]
