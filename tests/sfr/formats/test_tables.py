"""Tables as people save them give the clean file's result, or name the cause."""

import io
import zipfile

import openpyxl
import pytest

from sfr.errors import InputError
from sfr.formats.tables.reader import read_table
from sfr.support import size_guards

CLEAN = "name,pmax_mw,droop_pu\nSüd,1200.5,0.05\nB,2.125,\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
EXPECTED = [("Süd", 1200.5, 0.05), ("B", 2.125, 0)]


def read(tmp_path, content, most_rows=10):
    path = tmp_path / "units.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    columns = ["name", "pmax_mw", "droop_pu"]
    table = read_table(path, columns, required=columns[:2], most_rows=most_rows)
    return [(r.text("name"), r.number("pmax_mw"), r.number("droop_pu", 0)) for r in table.rows]


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


CELLS = [["Fleet"], [], ["Name", "Pmax (MW)", "droop_pu"], ["Süd", 1200.5, 0.05], ["B", 2.125]]
DIALECTS = {
    **{e: CLEAN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "semicolons": GERMAN,
    "declared": "sep=;\n" + GERMAN,
    "tabs": CLEAN.replace(",", "\t"),
    "tabs with decimal commas": GERMAN.replace(";", "\t"),
    "quoted decimal commas": 'name,pmax_mw,droop_pu\nSüd,"1200,5","0,05"\nB,"2,125",\n',
    "thousands": CLEAN.replace("1200.5", '"1,200.5"'),
    "german thousands": GERMAN.replace("1200,5", "1.200,5"),
    "spaced thousands": GERMAN.replace("1200,5", "1\u202f200,5"),
    "units": CLEAN.replace("\n", "\n,MW,pu\n", 1),
    "units in brackets": GERMAN.replace("\n", "\ntext;[MW];(p.u.)\n", 1),
    "units, some left out": CLEAN.replace("\n", "\n-,Megawatts,-\n", 1),
    "xlsx with units": workbook(Sheet1=[*CELLS[:3], [None, "MW"], *CELLS[3:]]),
    "percent": CLEAN.replace("0.05", "5%"),
    "header spelling": CLEAN.replace("name,pmax_mw", " NAME , Pmax (MW)"),
    "empty rows": "\n,,\n" + CLEAN.replace("\n", "\n\n,,\n"),
    "title": "Fleet of 2024, north; draft\n\n" + GERMAN,
    "title that is a column": "Name\n" + CLEAN,
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "row numbers": ",name,pmax_mw,droop_pu\n0,Süd,1200.5,0.05\n1,B,2.125,\n",
    "remarks": 'name,# why,pmax_mw,droop_pu\nSüd,"a,\nb",1200.5,0.05\n# old\nB,,2.125,\n',
    "a column of notes": CLEAN.replace("\n", ",Notes\n"),
    "xlsx": workbook(Sheet1=CELLS),
    "xlsx, by sheet name": workbook(about=[["text"]], Units=CELLS),
}


@pytest.mark.parametrize("dialect", DIALECTS)
def test_dialects_give_the_clean_result(tmp_path, dialect):
    assert read(tmp_path, DIALECTS[dialect]) == EXPECTED


@pytest.mark.parametrize(
    ("content", "pmax_mw"),
    [
        ('name,pmax_mw,droop_pu\nA,"1,500",0.05\n', 1500),
        ('name,pmax_mw,droop_pu\nA,"1,500","0,05"\n', 1.5),
        ('name,pmax_mw\nA,"1,500"\nB,"2,000,000"\n', 1500),
        ('name,pmax_mw,droop_pu\nA,"1,500",0.05\nB,"2,5",\n', 1.5),  # its own column first
        ("name;pmax_mw;droop_pu\nA;1.500;0,05\n", 1500),
        ("name;pmax_mw;droop_pu\nA;1.500;0.05\n", 1.5),
        ("name,pmax_mw\nA,1.500\n", 1.5),
    ],
)
def test_the_other_cells_tell_thousands_from_decimals(tmp_path, content, pmax_mw):
    assert read(tmp_path, content)[0][1] == pmax_mw


FAULTS = [
    ("", "the file is empty"),
    (b"\x81\x8d\x00\x01name,pmax_mw and more", "not text in a known encoding"),
    (CLEAN.replace("droop_pu", "drop_pu"), "row 1: unknown column 'drop_pu'. Nearest: droop_pu"),
    (CLEAN.replace("droop_pu", "Pmax MW"), "pmax_mw is there twice"),
    (CLEAN.replace("droop_pu", ""), r"row 2 \(Süd\): column 3 holds '0.05', but has no name"),
    ("name,droop_pu\nA,1\n", "no column pmax_mw"),
    (CLEAN.replace("0.05", "0,05"), "row 2: it has 4 cells.*decimal comma"),
    (CLEAN.replace("1200.5,", ""), "row 2: it has 2 cells"),
    (CLEAN.replace("0.05", '"0.05'), "row 2: a quote is left open"),
    ("A,5,0.04\n" + CLEAN, "row 1: data above the header in row 2"),
    ("name;pmax_mw\nA;1,200\n", "decimals or thousands. Write 1200 or 1,2000"),
    ("name;pmax_mw\nA;1.200\nB;0,5\nC;0.5\n", "row 2.*decimals or thousands"),
    ("name;pmax_mw;droop_pu\nA;0,5;1.025\n", "droop_pu is '1.025', where the mark"),
    (workbook(one=[*CELLS, ["C", "1,200"]]), "row 6.*decimals or thousands"),
    (CLEAN.replace("\n", "\n,kW,pu\n", 1), "row 2: pmax_mw is said to be in 'kW'"),
    (CLEAN.replace("\n", "\n,MW,%\n", 1), "row 2: droop_pu is said to be in '%'"),
    (CLEAN.replace("\n", "\n,pu,pu\n", 1), "row 2: pmax_mw is said to be in 'pu'"),
    (CLEAN.replace("\n", "\nMW,lots,\n", 1), "row 2 .MW.: pmax_mw is 'lots'"),
    (CLEAN + ",MW,pu\n", "row 4: pmax_mw is 'MW'"),
    ('name,pmax_mw\nA,"1,200"\n', "decimals or thousands"),
    *(
        (CLEAN.replace("2.125", text), r"row 3 \(B\): pmax_mw is")
        for text in ("nan", "1e999", "5%")
    ),
    (CLEAN.replace("2.125", "1_0"), "must be a number"),
    (CLEAN + "C,1,\n" * 9, "past the limit of 10"),
    (CLEAN + "\n" * 1_100_000, "rows are past the limit"),
    (CLEAN + "," * 300_000, "300,000 columns is past the limit"),
    (workbook(one=CELLS, two=CELLS), "the sheets one, two all hold data"),
    (workbook(one=[*CELLS, ["C", 1, "=1/20"]]), "row 6: the formula in C6 has no saved value"),
    (workbook(one=CELLS)[:900], "not a readable .xlsx"),
    (b"\xd0\xcf\x11\xe0 old", "Save it as .xlsx or CSV"),
]


@pytest.mark.parametrize(("content", "cause"), FAULTS, ids=[cause for _, cause in FAULTS])
def test_faults_name_their_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"^units.csv.*{cause}"):
        read(tmp_path, content)


def test_big_files_are_refused_packed_or_not(tmp_path, monkeypatch):
    monkeypatch.setattr(size_guards, "MAX_FILE_BYTES", 1000)
    with pytest.raises(InputError, match="1,001 bytes is past the limit"):
        read(tmp_path, "x" * 1001)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", " " * 5000)
    with pytest.raises(InputError, match="5,000 unpacked bytes"):
        read(tmp_path, buffer.getvalue())
