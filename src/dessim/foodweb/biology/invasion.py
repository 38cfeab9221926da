"""One run: the introduction and the control policies are processes that act on the web."""

from collections.abc import Iterator
from typing import NamedTuple

from dessim.core.clock import Clock, Process
from dessim.core.errors import InputError, warn
from dessim.core.provenance import describe_run
from dessim.core.result import Result
from dessim.core.streams import DEFAULT_SEED, Streams
from dessim.core.times import DAY
from dessim.foodweb.biology.parameters import Parameters
from dessim.foodweb.biology.summary import Event, events_of, outcome_of, rebounds, summary_of
from dessim.foodweb.biology.web import Web

YEAR = round(365.25 * DAY)


class Campaign(NamedTuple):
    """An intervention that is kept up at one strength from a start to an end, in years."""

    name: str  # a field of Interventions
    strength: float
    start: float
    end: float | None


def simulate(*, parameters: Parameters | None = None) -> Result:
    """Run the food web; by default the published 50 years. Nothing in it is random."""
    parameters = Parameters() if parameters is None else parameters
    if not isinstance(parameters, Parameters):
        raise InputError(
            f"The parameters are a {type(parameters).__name__}, not the food web's",
            "Make them with dessim.foodweb.Parameters.",
        )
    result = run(parameters, Streams(DEFAULT_SEED))
    warn(result.warnings)
    return result


def run(parameters: Parameters, streams: Streams) -> Result:
    """`streams` is only recorded."""
    clock, web, end = Clock(), Web(parameters), parameters.run_years
    log: list[Event] = []
    campaigns = [campaign for campaign in _campaigns(parameters) if campaign.strength]
    for campaign in campaigns:
        clock.process(intervene(clock, web, campaign, log))
    clock.run_before(_second(end))
    web.advance(end)
    too_late = [
        f"The {campaign.name.replace('_', ' ')} starts in year {campaign.start:g}, and the run "
        f"ends in year {end:g}, so it has no effect."
        for campaign in campaigns
        if campaign.start >= end
    ]
    return Result(
        model="foodweb",
        events=events_of(log, web),
        summary=summary_of(web),
        outcome=outcome_of(web),
        warnings=(*too_late, *rebounds(web)),
        provenance=describe_run(parameters, streams, {}),
    )


def intervene(clock: Clock, web: Web, campaign: Campaign, log: list[Event]) -> Process:
    """Start, and later stop. The web is first brought up to each moment under the old strength."""
    for year, strength, verb in (
        (campaign.start, campaign.strength, "started"),
        (campaign.end, 0.0, "ended"),
    ):
        if year is None:
            return
        yield clock.at(_second(year))
        web.advance(clock.second / YEAR)
        setattr(web.interventions, campaign.name, strength)
        log.append(Event(year, "bullfrog", f"{campaign.name}_{verb}", strength))


def _campaigns(p: Parameters) -> Iterator[Campaign]:
    """The source's `Introduction_of_Bullfrogs`, and the policies of its "Model Testing"."""
    start, duration = p.introduction_start, p.introduction_duration
    yield Campaign("introduction", p.frogs_introduced / duration, start, start + duration)
    yield Campaign(
        "egg_collection", p.egg_collection_share, p.egg_collection_start, p.egg_collection_end
    )
    yield Campaign("capture", p.capture_rate, p.capture_start, p.capture_end)


def _second(year: float) -> int:
    return round(year * YEAR)
