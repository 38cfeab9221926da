from collections import Counter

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
        ("0.75,0.5", "0.75", "line 4: The river frequencies of B2 sum to 0.5"),
        ("B2,9,0.75,0.5", "B2", "line 5: The row is too short"),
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


@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_a_blank_frequency_is_zero(saved, separator):
    clean = dessim.read_trout_alleles(saved(ALLELES))
    blank = ALLELES.replace("98,1,0", "98,1,").replace("102,0,1", "102,,1").replace(",", separator)
    assert dessim.read_trout_alleles(saved(blank)).checksum == clean.checksum


@pytest.mark.parametrize(
    ("weekly", "warning"),
    # 0.985, 0.99 and 0.995 to the power 52
    [("0.99", "gives 0.59, and could stand for 0.46 to 0.77"), ("0.993", "3 dec"), ("0.9932", "")],
)
def test_coarsely_rounded_survival_is_warned_of(saved, weekly, warning):
    rows = "".join(f"{week}{f',{weekly}' * 8}\n" for week in range(1, 53))
    table = dessim.read_trout_survival(saved(f"week,{','.join(COLUMNS)}\n{rows}"))
    result = trout.simulate(weekly_survival=table, parameters=trout.Parameters(years=1))
    assert [warning in text for text in result.warnings if "rounded" in text] == [True] * bool(
        warning
    )


GENEPOP = """Synthetic trout
A1, B2
POP
up 1, 0102 007009
up 2, 0101
   000000
pop
down 1 ,0202\t009009
down 2 ,0002 009007
"""


def test_a_genepop_file_written_and_read_again_gives_the_same_frequencies(tmp_path):
    result = trout.simulate(parameters=trout.Parameters(years=1))
    dessim.export_genepop(result, tmp_path / "a.gen")
    table = dessim.read_trout_alleles(tmp_path / "a.gen")
    expected = Counter()
    for _, stream, _, locus, *alleles in trout.genotypes(result).filter(year=1).rows():
        for allele in alleles:
            expected[stream, locus, allele] += 1 / 96
    found = {
        (stream, table.loci[locus], allele): share
        for stream, shares in table.frequency.items()
        for locus, allele, share in zip(table.locus, table.allele, shares, strict=True)
        if share
    }
    assert found == approx(dict(expected), abs=1e-12)
    assert not table.warnings


def test_genepop_populations_go_by_name_or_else_in_order_and_missing_alleles_are_skipped(saved):
    table = dessim.read_trout_alleles(saved(GENEPOP))
    assert table.allele.tolist() == [1, 2, 7, 9]
    assert table.frequency["brook"] == approx([0.75, 0.25, 0.5, 0.5])
    assert table.frequency["river"] == approx([0, 1, 0.25, 0.75])
    result = trout.simulate(allele_frequencies=table, parameters=trout.Parameters(years=1))
    assert "'up 2' is of the brook" in result.warnings[1]
    named = dessim.read_trout_alleles(
        saved(GENEPOP.replace("up", "River").replace("down", "brook"))
    )
    assert named.frequency["river"] == approx(table.frequency["brook"])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("pop\n", "", "1 lines that say Pop"),
        ("Synthetic trout\nA1, B2", "A1\nB2", "line 4: This fish has 2 genotypes for 1 loci"),
        ("A1, B2", "A1, A1", "line 2: 'A1' cannot name a locus"),
        ("009009", "9009", "line 8: B2 has genotypes of both four and six"),
        ("0102", "01", "line 4: '01' is not"),
        ("007009", "000000", "line 3: No fish .* scored at B2"),
        ("up 2", "Lesse river", "line 5: 'Lesse river' stands in the place of the brook"),
    ],
)
def test_a_bad_genepop_file_names_its_fault(saved, old, new, message):
    with pytest.raises(InputError, match=message):
        dessim.read_trout_alleles(saved(GENEPOP.replace(old, new)))
