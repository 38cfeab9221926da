import pickle

import polars as pl
import pytest

import dessim
from dessim.core.clock import Clock
from dessim.core.result import Result
from dessim.core.streams import Streams
from dessim.core.times import as_time


def test_events_of_one_second_go_in_order_of_phase():
    clock, order = Clock(), []

    def note(second, phase):
        yield clock.at(second, phase)
        order.append((clock.second, phase))

    for when in [(5, 3), (5, 1), (4, 9), (5, 2.5)]:
        clock.process(note(*when))
    clock.run()
    assert order == [(4, 9), (5, 1), (5, 2.5), (5, 3)]


def test_seed_replicate_and_purpose_each_give_another_stream():
    keys = [(1, 0, "a"), (0, 1, "a"), (1, 1, "a"), (2, 0, "a"), (1, 0, "b")]
    firsts = [
        Streams(seed, replicate).stream(purpose).random() for seed, replicate, purpose in keys
    ]
    assert len(set(firsts)) == len(keys)
    assert Streams(1, 0).stream("a").random() == firsts[0]


@pytest.mark.parametrize("seed", [-1, 1.5, "1", None])
def test_a_seed_must_be_a_whole_number(seed):
    with pytest.raises(dessim.InputError, match="seed"):
        Streams(seed)


@pytest.mark.parametrize("text", ["2013-04-01 07:00", "2013-4-1 7:00", "2013/04/01T07:00:00"])
def test_times_are_read_year_first(text):
    assert as_time(text).timetuple()[:5] == (2013, 4, 1, 7, 0)


@pytest.mark.parametrize("text", ["4/1/2013", "2013-02-30", "2013-04-01T00:00Z", ""])
def test_an_ambiguous_or_impossible_time_is_refused(text):
    with pytest.raises(dessim.InputError):
        as_time(text)


def test_an_error_keeps_its_place_across_processes():
    error = pickle.loads(pickle.dumps(dessim.InputError("Bad", "Mend it.", "a.txt", 7)))
    assert str(error) == "a.txt, line 7: Bad. Mend it."


def test_every_public_name_loads():
    assert all(getattr(dessim, name) for name in dessim.__all__)


def test_a_results_event_table_is_made_once_and_only_when_asked_for():
    made = []

    def table():
        made.append(pl.DataFrame({"count": [1]}))
        return made[-1]

    result = Result(model="m", events=table, summary=table, outcome={}, warnings=(), provenance={})
    assert not made
    assert result.events is result.events is made[0]
    assert len(made) == 1
