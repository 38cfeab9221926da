import pytest
from pytest import approx

import dessim
from dessim import InputError, trout

ALLELES = "locus,allele,brook,river\nA1,98,1,0\nA1,102,0,1\nB2,7,0.25,0.5\nB2,9,0.75,0.5\n"
AGES = ("age0", "age1", "age2", "adult")
COLUMNS = [f"{stream}_{age}" for stream in ("river", "brook") for age in AGES]
SURVIVAL = f"week,{','.join(COLUMNS)}\n" + "".join(
    f"{week},1,1,1,1,1,{int(week != 3)},1,1\n" for week in range(52, 0, -1)
)


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "table.csv").write_text(text, encoding=encoding)
        return tmp_path / "table.csv"

    return save


def test_founders_carry_their_streams_alleles(saved):
    table = dessim.read_trout_alleles(saved(ALLELES))
    result = trout.simulate(allele_frequencies=table, parameters=trout.Parameters(years=1))
    first = trout.genotypes(result).filter(year=0, locus="A1")
    assert set(first["stream", "allele_1", "allele_2"].rows()) == {
        ("brook", 98, 98),
        ("river", 102, 102),
    }
    dessim.export_genepop(result, path := saved(""), year=0, overwrite=True)
    assert path.read_text().count(" , 098098 00") == 48
    with pytest.raises(InputError, match="column named hatchery"):
        trout.simulate(allele_frequencies=table, parameters=trout.Parameters(stocked_per_year=1))


def test_a_spreadsheets_table_reads_as_a_clean_one(saved):
    clean = dessim.read_trout_alleles(saved(ALLELES))
    text = "Trout, 2020\n\n" + ALLELES.upper().replace(",", ";").replace(".", ",") + ";;;\n"
    assert dessim.read_trout_alleles(saved(text, "utf-16")).checksum == clean.checksum
    assert clean.frequency["brook"] == approx([1, 0, 0.25, 0.75])


def test_a_survival_table_acts_in_its_week_stream_and_age(saved):
    table = dessim.read_trout_survival(saved(SURVIVAL))
    p = trout.Parameters(years=1, predation_factor=1, initial_brook_age1=123)
    deaths = trout.simulate(weekly_survival=table, parameters=p).events.filter(event="died")
    assert deaths["week", "stream", "count"].rows() == [(3, "brook", 123)]
    with pytest.raises(InputError, match="replaces the annual rates"):
        trout.simulate(weekly_survival=table, parameters=p.replace(river_age0_survival=0.5))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.75", "0.6", "line 4: The brook frequencies of B2 sum to 0.85"),
        ("0.75", "75", "line 5: brook cannot be '75'"),
        ("0.75", "n/a", "line 5: The brook is 'n/a'"),
        ("B2,9", "B2,7", "line 5: allele cannot be '7'. An earlier row"),
        ("B2,9", "B2,1000", "line 5: allele cannot be '1000'"),
        ("B2,9", ",9", "line 5: '' cannot name a locus"),
        ("B2", "POP", "line 4: 'POP' cannot name a locus"),
        ("river", "stream", "line 1: .* no column river"),
        ("river", "river,River", "Two columns"),
        ("0.75,0.5", "0.75", "line 5: The row is too short"),
        ("locus,allele,brook,river", "", "No header"),
    ],
)
def test_a_bad_allele_table_names_its_fault(saved, old, new, message):
    with pytest.raises(InputError, match=message):
        dessim.read_trout_alleles(saved(ALLELES.replace(old, new)))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\n52,1,1,1,1,1,1,1,1", "", "Week 52 is missing"),
        ("\n52,", "\n53,", "line 2: week cannot be '53'"),
        ("\n52,1", "\n52,-1", "line 2: river_age0 cannot be '-1'"),
        (",1", ",0.7", "look like annual rates"),
    ],
)
def test_a_bad_survival_table_names_its_fault(saved, old, new, message):
    with pytest.raises(InputError, match=message):
        dessim.read_trout_survival(saved(SURVIVAL.replace(old, new)))
