import json
import logging
from fractions import Fraction

import openpyxl
import pytest

import pyomo_mlfg as mlfg
from comparisons.games.mutations import read_mutant
from pyomo_mlfg.io.generator import generate
from tests.helpers import changed, refusal

AWKWARD = [
    "=1+1",
    "<script>",
    "'=quoted",
    "-minus",
    "n/a",
    "007",
    "1,5",
    'say "hi"; now',
    "Müller €",
    "two\nlines",
    "@x",
    '="x"',
]


def awkward_game():
    return mlfg.Game(
        name="=name",
        description="a, b; c\td",
        category="1",
        units={"money": "M€"},
        scenarios={
            name: {"intercept": 0.1 + 0.2 + i, "slope": Fraction(1, 3), "cost_shift": -1.25e-7}
            for i, name in enumerate(AWKWARD)
        },
        nodes={
            "n/a": {"price": 1.234, "slope": 1, "technical_capacity": "inf"},
            "=A1": {"price": 10**20, "slope": 2, "technical_capacity": 1},
        },
        firms={name: {"cost": i, "node": ("n/a", "=A1")[i % 2]} for i, name in enumerate(AWKWARD)},
    )


@pytest.mark.parametrize("target", ["game.json", "game.xlsx", "folder"])
def test_a_round_trip_loses_nothing(target, tmp_path):
    for game in (awkward_game(), mlfg.load("gas-7"), generate(3, 20, 5)):
        mlfg.save(game, tmp_path / target)
        assert mlfg.load(tmp_path / target) == game


def test_text_stays_text(tmp_path):
    mlfg.save(awkward_game(), tmp_path / "game.xlsx")
    cell = openpyxl.load_workbook(tmp_path / "game.xlsx")["firms"]["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    mlfg.save(awkward_game(), tmp_path / "folder")
    assert (tmp_path / "folder/firms.csv").read_text().splitlines()[1] == "'=1+1,0,n/a"


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_json_in_any_usual_encoding(encoding, tmp_path):
    game = changed("gas-6", name="Süd")
    (tmp_path / "g.json").write_bytes(
        json.dumps(game.to_dict(), ensure_ascii=False, indent=1)
        .replace("\n", "\r\n")
        .encode(encoding)
    )
    assert mlfg.load(tmp_path / "g.json") == game


def test_another_code_page_is_refused_until_it_is_named(tmp_path):
    game = changed("local-only", name="Газпром")
    (tmp_path / "g.json").write_bytes(
        json.dumps(game.to_dict(), ensure_ascii=False).encode("cp1251")
    )
    assert "--encoding" in refusal(mlfg.load, tmp_path / "g.json")
    assert mlfg.load(tmp_path / "g.json", encoding="cp1251") == game


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b'{"format": "pyomo-mlfg/1",\n "name" "x"}', "line 2, column 9"),
        (b'{"name": "a", "name": "b"}', "'name' is given twice"),
        (b"[1]", "must be an object"),
        (b"{}", "'format' is missing"),
        (b"[" * 100_000, "nested too deeply"),
        (b"PK\x03\x04junk", "no readable .xlsx"),
        (b"\xd0\xcf\x11\xe0", ".xls"),
        (b" " * 50_000_001, "50 MB"),
    ],
    ids=range(8),
)
def test_a_broken_file_is_named(content, words, tmp_path):
    (tmp_path / "g.json").write_bytes(content)
    message = refusal(mlfg.load, tmp_path / "g.json")
    assert "g.json" in message
    assert words in message


def test_a_misspelt_instance_gets_a_suggestion():
    assert "Did you mean 'local-only'" in refusal(mlfg.load, "localonly")


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    (tmp_path / "g.json").write_text("old")

    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    assert "No space" in refusal(mlfg.save, mlfg.load("gas-7"), tmp_path / "g.json")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("g.json", "old")]


def german(text):
    return text.replace(",", ";").replace(".", ",").replace("units,", "units.")


FORMS = {
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "german": german,
    "declared": lambda text: "sep=;\n" + german(text),
    "titled": lambda text: "Our market; version 2\n\n" + text.replace("\n", "\n,,\n", 2),
    "shouting": lambda text: (
        text.split("\n", 1)[0].upper().replace(",", " , ").replace("_", " ")
        + "\n"
        + text.split("\n", 1)[1]
    ),
    "n/a": lambda text: text.replace(",,\n", ",n/a,N/A\n"),
    "padded": lambda text: text.replace("\n", ",,\r\n"),
}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("form", FORMS)
def test_tables_as_people_save_them(form, encoding, tmp_path):
    game = changed("gas-7", description="Süd")
    mlfg.save(game, tmp_path)
    for path in tmp_path.iterdir():
        path.write_bytes(FORMS[form](path.read_text("utf-8-sig")).encode(encoding))
    assert mlfg.load(tmp_path) == game


@pytest.mark.parametrize(
    ("table", "text", "words"),
    [
        (
            "nodes",
            "name;price\nA;1.234\nB;10",
            "row 2, column 'price' has '1.234', which is ambiguous",
        ),
        ("nodes", "name,price\nA,ten\nB,10", "row 2, column 'price' has 'ten'"),
        ("nodes", "name,price\nA,1\nB,", "row 3, column 'price'"),
        ("nodes", "name,price\nA,1,5\nB,10", "row 2 has '5' beyond the last header"),
        ("nodes", "name;price\nA;1,5\nB;2.5", "one format"),
        ("nodes", "name,price,slop\nA,1,1\nB,1,1", "Did you mean 'slope'"),
        ("nodes", "name,price,Price\nA,1,2\nB,1,2", "columns are named"),
        ("scenarios", "name,intercept,weight\nt,100,n/a", "needs a value"),
        ("scenarios", "name,intercept\na,100\nb,200\nTotal,300", "row 4, 'Total', is the sum"),
        ("firms", "f1,14,A", "no header"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_row(table, text, words, tmp_path):
    mlfg.save(mlfg.load("gas-7"), tmp_path)
    (tmp_path / f"{table}.csv").write_text(text)
    message = refusal(mlfg.load, tmp_path)
    assert f"{table}.csv" in message
    assert words in message


def test_the_decimal_option_settles_a_table(tmp_path):
    mlfg.save(mlfg.load("gas-7"), tmp_path)
    (tmp_path / "nodes.csv").write_text("name;price\nA;1.234\nB;10")
    assert [float(mlfg.load(tmp_path, decimal=mark).nodes[0].price) for mark in ".,"] == [
        1.234,
        1234,
    ]


def test_a_workbook_with_titles_text_numbers_and_formulas(tmp_path):
    game, path = mlfg.load("gas-7"), tmp_path / "game.xlsx"
    mlfg.save(game, path)
    book = openpyxl.load_workbook(path)
    sheet = book["firms"]
    sheet["B3"] = " 14,5"
    sheet.insert_rows(1, 2)
    sheet.insert_cols(1)
    sheet["A1"], sheet.title = "Suppliers", "Firms "
    book.create_sheet("notes")["A1"] = "anything"
    book.save(path)
    assert mlfg.load(path) == game
    book["scenarios"]["C2"] = "=1+1"
    book.save(path)
    assert "never calculated" in refusal(mlfg.load, path)


def test_damaged_files_are_read_or_refused(tmp_path, caplog):
    caplog.set_level(logging.ERROR)
    outcomes = [read_mutant(seed, tmp_path) for seed in range(140)]
    assert 12 < sum(outcomes) < 128


@pytest.mark.parametrize("seed", [15303, 16059])
def test_a_number_far_out_of_scale_does_not_hang_the_search(seed, tmp_path):
    assert read_mutant(seed, tmp_path)


def test_a_column_of_the_users_own_is_ignored_with_a_notice(tmp_path, caplog):
    mlfg.save(game := mlfg.load("gas-7"), tmp_path)
    plain = (tmp_path / "firms.csv").read_text().splitlines()

    def with_column(header):
        rows = [f"{plain[0]},{header}", *(f"{row},1" for row in plain[1:])]
        (tmp_path / "firms.csv").write_text("\n".join(rows))
        return mlfg.load(tmp_path)

    assert with_column("Remarks") == game
    assert "'Remarks' is ignored" in caplog.text
    for header in ("max_capacty", "capacity", "cost [EUR]", "Condcut", "booking price"):
        assert "is not a field" in refusal(with_column, header)
