"""One run: each submodel is a process that acts in its own weeks of the year."""

from collections.abc import Callable, Iterator

import simpy

from dessim.core.clock import Process
from dessim.core.errors import warn
from dessim.core.provenance import describe_run
from dessim.core.result import Attachments, Result
from dessim.core.streams import DEFAULT_SEED, Streams
from dessim.river.hydrograph import Hydrograph
from dessim.trout.biology import life, movement, spawning
from dessim.trout.biology.basin import Basin
from dessim.trout.biology.census import Census, extinctions, outcome_of
from dessim.trout.biology.inputs import Inputs, gather
from dessim.trout.biology.parameters import WEEKS, Parameters
from dessim.trout.biology.tables import AlleleFrequencies, WeeklySurvival

Action = Callable[[Basin], None]


def simulate(
    *,
    brook: Hydrograph | None = None,
    river: Hydrograph | None = None,
    allele_frequencies: AlleleFrequencies | None = None,
    weekly_survival: WeeklySurvival | None = None,
    start_year: int | None = None,
    parameters: Parameters | None = None,
    seed: int = DEFAULT_SEED,
    replicate: int = 0,
) -> Result:
    """Run the trout model. An input that is left out is synthetic.

    The defaults illustrate the model and do not reproduce the Lesse River study.

    Args:
        start_year: The run starts on its 1 October; by default the first in the records.
    """
    parameters = Parameters() if parameters is None else parameters
    inputs = gather(parameters, brook, river, allele_frequencies, weekly_survival, start_year)
    result = run(inputs, Streams(seed, replicate))
    warn(result.warnings)
    return result


def run(inputs: Inputs, streams: Streams) -> Result:
    basin, census = Basin(inputs, streams), Census()
    life.found(basin)
    census.take(basin)
    for action, times in _timetable(basin, census):
        basin.clock.process(_recur(basin, action, times))
    basin.clock.run()
    events = basin.events()
    summary = census.summary(events)
    return Result(
        model="trout",
        events=events,
        summary=summary,
        outcome=outcome_of(summary),
        warnings=(*inputs.warnings, *extinctions(summary)),
        provenance=describe_run(
            inputs.parameters, streams, inputs.by_role, start_year=inputs.hydrology.start_year
        ),
        attached=Attachments({}, {"genotypes": lambda: census.genotypes(inputs.alleles.loci)}),
    )


def _timetable(basin: Basin, census: Census) -> list[tuple[Action, Iterator[simpy.Event]]]:
    """The phase of each of the first nine is its submodel's number."""
    p, times = basin.parameters, basin.times
    first_hatch, last_hatch = p.spawn_start + p.incubation_weeks, p.spawn_end + p.incubation_weeks
    stocking_stop = min(p.stocking_start + p.stocking_years, p.years + 1)
    stocking_years = range(p.stocking_start, stocking_stop) if p.stocked_per_year else ()
    return [
        (Basin.next_week, times(1, 1, WEEKS)),
        (life.survive, times(2, 1, WEEKS)),
        (life.grow, times(3, 1, WEEKS)),
        (spawning.spawn, times(4, p.spawn_start, p.spawn_end)),
        (life.have_birthday, times(5, first_hatch - 1)),
        (life.hatch, times(6, first_hatch, last_hatch)),
        (movement.migrate, times(7, p.migration_start, p.migration_end)),
        (movement.descend, times(8, p.spawn_end + 1)),
        (movement.leave, times(9, WEEKS)),
        (life.stock, times(10, p.stocking_week, years=stocking_years)),
        (census.take, times(11, WEEKS)),
        (lambda basin: basin.fish.begin_year(), times(12, WEEKS)),
    ]


def _recur(basin: Basin, action: Action, times: Iterator[simpy.Event]) -> Process:
    for time in times:
        yield time
        action(basin)
