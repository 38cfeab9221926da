"""However one of our samples is mangled, reading it gives a result or an InputError.

Set DESSIM_FUZZ to a number of cases for a longer search.
"""

import os
import random
import re
import tracemalloc
from functools import partial
from pathlib import Path

import pytest
from formats.fyfam_files import NLS, write_site

import dessim

CASES = int(os.environ.get("DESSIM_FUZZ", "40"))
MOST_MEMORY = 200e6  # bytes that Python and NumPy may take for a file of a few lines
WORDS = [
    *(b"", b"0", b"-1", b"1e308", b"1e-320", b"nan", b"inf", b"999999999", b"9" * 30, b"9" * 5000),
    *(b"9999", b"0001", b"9999-12-31", b"0001-01-01", b"true", b'""', b'"x"', b"[]", b"{}"),
    *(b'"', b",", b";", b"\t", b"\r", b"\n", b"\0", b"\xff", "²".encode(), b"[" * 2000),
]
DAYS = [f"4/{day}/2020 0:00,{day / 2},15.5" for day in range(1, 9)]
SAMPLES = {
    "Series.csv": "\n".join(["Time,flow,temperature", *DAYS, ""]),
    "parameters.nls": NLS.replace(
        "end", 'set num-breeders 2 ; few\nset start-time "4/2/2020 0:00"\nset run-duration 5\nend'
    ),
    "scenario.toml": """site = "parameters.nls"
series = "Series.csv"
start = 2020-04-02
seed = 3
scale_flow = 1.5
interpolate_minutes = 360
parameters = { num_breeders = 2, run_duration = 5, earliest_laying = "04-03" }
[[pulse]]
start = 2020-04-03 07:00:00
peak = "200 cfs"
hours = 4
ramp_hours = 1
""",
    "study.toml": """site = "parameters.nls"
start = 2020-04-02
years = [2020]
replicates = 2
uncertainty = { flow = 0.1, parameters.fecundity_mean = [900, 1100] }
[calendar]
first = 2020-04-03
last = 2020-04-04
every_days = 1
pulse = { peak = [6, 8], hours = 2 }
""",
}


def mangled(data, chance):
    for _ in range(chance.randint(1, 2)):
        parts = re.split(chance.choice([rb"([\w.-]+)", rb"(\d+)", rb"(.*\n)", rb"(?s)(.)"]), data)
        if len(parts) < 2:
            break
        one, other = (chance.randrange(1, len(parts), 2) for _ in range(2))
        word = chance.choice(WORDS)
        parts[one] = chance.choice([word, word, word, b"", parts[one] * 2, parts[other]])
        data = b"".join(parts[: one + 1] if chance.random() < 0.05 else parts)
    return data


def read(name, folder):
    if name == "Series.csv":
        return dessim.read_hydrograph(folder / name)
    if name == "study.toml":
        return dessim.read_study(folder / name)
    return (
        dessim.read_site(folder) if name.endswith(".txt") else dessim.read_scenario(folder / name)
    )


@pytest.mark.parametrize("name", [*SAMPLES, "Geom.txt", "Cells.txt", "Depth.txt", "Velocity.txt"])
def test_a_mangled_file_is_read_or_refused(tmp_path, name, request):
    write_site(tmp_path)
    for sample, text in SAMPLES.items():
        (tmp_path / sample).write_text(text)
    path, attempt = Path(tmp_path, name), partial(read, name, tmp_path)
    sound, refused, faults = path.read_bytes(), 0, []
    attempt()
    tracemalloc.start()
    request.addfinalizer(tracemalloc.stop)
    for case in range(CASES):
        path.write_bytes(mangled(sound, random.Random(f"{name} {case}")))
        try:
            attempt()
        except dessim.InputError:
            refused += 1
        except Exception as error:
            faults.append((case, error))
        assert tracemalloc.get_traced_memory()[1] < MOST_MEMORY, case
    assert faults == []
    assert refused
