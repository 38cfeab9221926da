"""One run: each week the water sets the cells' states, and then the birds live through it."""

from collections.abc import Callable
from typing import NamedTuple

from dessim.core.checked import ParameterError
from dessim.core.clock import Clock, Process
from dessim.core.errors import InputError, warn
from dessim.core.facade import unwrap
from dessim.core.provenance import describe_run
from dessim.core.result import Attachments, Result
from dessim.core.streams import DEFAULT_SEED, Streams
from dessim.kite.biology.calendar import start_of
from dessim.kite.biology.census import Census
from dessim.kite.biology.classes import Classes
from dessim.kite.biology.habitat import Habitat, States
from dessim.kite.biology.landscape import Landscape, Marsh
from dessim.kite.biology.parameters import ILLUSTRATIVE, Parameters
from dessim.kite.biology.population import Population

MAX_CELL_CLASSES = 100_000_000

RELATIVE = (
    "Results are relative: compare one water regime with another under the same hypothesis. "
    "The numbers of kites are not a forecast."
)
_ILLUSTRATIVE = (
    "The hypothesis is illustrative, and most of its values are assumed. "
    "It is none of Everkite's H1 to H4."
)
_NOT_THE_HYPOTHESIS = {"hypothesis_name", "high_water_states", "steps", "initial_kite_population"}


class Week(NamedTuple):
    """What a sink is handed. The population is that week's only until the sink returns."""

    landscape: Marsh
    parameters: Parameters
    step: int
    state: States
    population: Population


Sink = Callable[[Week], None]


def simulate(
    landscape: Landscape, *, parameters: Parameters | None = None, output: Sink | None = None
) -> Result:
    """Project the kites through the landscape's weeks. Nothing in it is random.

    Args:
        output: What `dessim.kite_netcdf` yields; nothing else is supported.
    """
    parameters = Parameters() if parameters is None else parameters
    if not isinstance(landscape, Landscape):
        raise InputError(
            f"The landscape is a {type(landscape).__name__}",
            "Make it with dessim.read_kite_landscape or dessim.kite.example_landscape.",
        )
    if not isinstance(parameters, Parameters):
        raise InputError(
            f"The parameters are a {type(parameters).__name__}, not the kite model's",
            "Make them with dessim.kite.Parameters or dessim.read_kite_hypothesis.",
        )
    if output is not None and not callable(output):
        raise InputError("The output is not open", "Use `with dessim.kite_netcdf(path) as output`.")
    result = run(unwrap(landscape), parameters, Streams(DEFAULT_SEED), output)
    warn(result.warnings)
    return result


def run(landscape: Marsh, parameters: Parameters, streams: Streams, sink: Sink | None) -> Result:
    """`streams` is only recorded."""
    every_age = "age" in getattr(sink, "breakdowns", ())
    check_fit(landscape, parameters, every_age)
    steps, clock = parameters.steps or landscape.weeks, Clock()
    habitat = Habitat(landscape.thresholds, parameters)
    population = Population(landscape.wetland, parameters, every_age)
    census = Census(landscape, steps, parameters.initial_kite_population)

    def weeks() -> Process:
        start = start_of(landscape.first_week)
        for step in range(steps):
            week = landscape.first_week + step
            yield clock.at(int((start_of(week) - start).total_seconds()))
            before = habitat.state
            habitat.advance(landscape.stage[step])
            census.log_changes(clock.second, before, habitat.state)
            population.advance(week, habitat.state)
            census.take(step, habitat.state, population)
            if sink:
                sink(Week(landscape, parameters, step, habitat.state, population))

    clock.process(weeks())
    clock.run()
    return Result(
        model="kite",
        events=census.events(),
        summary=census.summary,
        outcome=census.outcome(),
        warnings=(*statements(parameters), *landscape.warnings),
        provenance=describe_run(parameters, streams, {"landscape": landscape}),
        attached=Attachments({}, {"wetlands": census.wetlands, "maps": census.maps}),
    )


def statements(parameters: Parameters) -> tuple[str, ...]:
    """What every output has to say."""
    changed = {name for name, value in parameters if value != Parameters.model_fields[name].default}
    is_ours = parameters.hypothesis_name == ILLUSTRATIVE or changed <= _NOT_THE_HYPOTHESIS
    return (RELATIVE, _ILLUSTRATIVE) if is_ours else (RELATIVE,)


def check_fit(landscape: Marsh, p: Parameters, every_age: bool) -> None:
    """Raise unless the parameters suit the landscape."""
    if p.steps and p.steps > landscape.weeks:
        raise ParameterError(
            f"steps is {p.steps:,}, and the stage covers {landscape.weeks:,} weeks",
            "Lower it, or leave it out.",
        ).about("steps")
    if len(p.move_pref_wetland) not in (0, len(landscape.wetlands)):
        raise ParameterError(
            f"move_pref_wetland has {len(p.move_pref_wetland)} values for "
            f"{len(landscape.wetlands)} wetlands",
            f"Give one for each, in this order: {', '.join(landscape.wetlands)}.",
        ).about("move_pref_wetland")
    if len(landscape.cells) > (most := MAX_CELL_CLASSES // len(Classes(p, every_age))):
        raise InputError(
            f"The habitat has {len(landscape.cells):,} cells",
            f"With this hypothesis and output the limit is {most:,}. Use a coarser grid.",
        )
