"""Tables of points, as people and programs save them."""

import logging
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fingerprint_sim import Canvas, FpsimError, load_field
from fingerprint_sim.formats import table
from fingerprint_sim.model.sampling import sample_direction, sample_mask

POINTS = [(x, y, x / 40 - y / 80 - 0.5) for x in (0, 1000.5, 2001) for y in (0, 1200, 2001)]
ROWS = "".join(f"{x},{y},{angle:.4f}\n" for x, y, angle in POINTS)
CLEAN = "x,y,angle\n" + ROWS
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
X, Y = np.mgrid[:41, :41] * 2.0


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(content, options=""):
    Path("f.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return load_field(f"f.csv:{options}", canvas=Canvas(80, 80))


def assert_right(field):
    expected = np.radians((X / 40 - Y / 80) * 2001 / 80 - 0.5)
    assert abs(np.angle(sample_direction(field, X, Y) * np.exp(-2j * expected))).max() < 0.035
    assert field.mask is None


def quoted(text, separator):
    return "".join('"' + line.replace(separator, '","') + '"\n' for line in text.splitlines())


FORMS = {
    "clean": CLEAN,
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(",", "   "),
    "commas and spaces": CLEAN.replace(",", ", "),
    "spaces round commas": CLEAN.replace(",", " , "),
    "decimal commas": GERMAN,
    "decimal commas and tabs": GERMAN.replace(";", "\t"),
    "decimal commas and spaces": GERMAN.replace(";", " "),
    "decimal commas, spaces and no header": GERMAN.replace(";", " ").partition("\n")[2],
    "quoted decimal commas": quoted(GERMAN, ";"),
    "thousands": GERMAN.replace("2001", "2.001").replace("1200", "1\u202f200"),
    "English thousands": quoted(CLEAN, ",").replace("2001", "2,001"),
    "minus signs": CLEAN.replace("-", "−"),
    "Fortran": CLEAN.replace("1200", "1.2D+03"),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": GERMAN.encode("utf-16"),
    "UTF-16 big-endian, unmarked": CLEAN.encode("utf-16-be"),
    "UTF-16 little-endian, unmarked": CLEAN.encode("utf-16-le"),
    "UTF-32": CLEAN.encode("utf-32"),
    "code page": ("x (µm),y (µm),angle (°)\n" + ROWS).encode("cp1252"),
    "Windows lines": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old Mac lines": CLEAN.replace("\n", "\r"),
    "capitals": " X , Y ,ANGLE\n" + ROWS,
    "units between spaces": "% x (mm)  y (mm)  theta (deg)\n" + ROWS.replace(",", "  "),
    "row of units": "x,y,angle\nmm,mm,deg\n" + ROWS,
    "title": "Flow, run 3\n" + CLEAN,
    "title with numbers": "Run,3,2024\n,,\n" + CLEAN,
    "Excel's separator line": "sep=;\n" + GERMAN,
    "empty rows": "\n\n" + CLEAN.replace("\n", "\n,,\n \n"),
    "comments and footer": "# made by a solver\n" + CLEAN + "# 1,2,3\nEnd of data\n",
    "between rules": "-----\n" + CLEAN + "=====\n",
    "savetxt": "# x y angle\n" + ROWS,
    "header repeated": CLEAN + CLEAN,
    "no header": ROWS,
    "title and no header": "My points\n" + ROWS,
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "empty first column": "".join(f",{line}\n" for line in CLEAN.splitlines()),
    "other columns": ",Angle,part,y,x\n"
    + "".join(f'{i},{a},"pad, left",{y},{x}\n' for i, (x, y, a) in enumerate(POINTS)),
    "ParaView": '"Points:0","Points:1","theta"\n' + ROWS,
}


@pytest.mark.parametrize("content", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_same_flow(content, caplog):
    assert_right(read(content))
    assert all(record.levelno < logging.WARNING for record in caplog.records)


@pytest.mark.parametrize(
    "header",
    [
        "x,y,syy,sxx,sxy",
        "X,Y,σyy,σxx,τxy",
        "x_mm,y_mm,sigma_yy [MPa],sigma_xx [MPa],sigma_xy [MPa]",
        "COOR1,COOR2,S.S22,S.S11,S.S12",
        "X Location (m),Y Location (m),SY,SX,SXY",
        "x,y,stress_yy,stress_xx,stress_xy",
    ],
)
def test_stresses_are_found_by_name(header):
    doubled = [(x, y, np.cos(np.radians(2 * a)), np.sin(np.radians(2 * a))) for x, y, a in POINTS]
    rows = "".join(f"{x},{y},{-2 - cos},{-2 + cos},{sin}\n" for x, y, cos, sin in doubled)
    assert_right(read(f"{header}\n{rows}"))


@pytest.mark.parametrize("header", ["x,y,angle_deg", "x,y,Angle in degrees", "x,y,angle\n,,°"])
def test_the_header_may_give_the_unit(header):
    field = read(f"{header}\n0,0,2\n1,0,2\n0,1,2\n")
    assert np.degrees(field.angle(X, Y)) == pytest.approx(2)


@pytest.mark.parametrize("columns", ["Rechts+hoch+winkel", "1+2+3"])
def test_other_names_are_asked_for_and_can_be_given(columns):
    content = "rechts,hoch,Winkel (Grad)\n" + ROWS
    with pytest.raises(FpsimError, match=r"columns rechts, hoch.*columns=1\+2\+3"):
        read(content)
    assert_right(read(content, f"columns={columns}"))


def test_a_doubtful_comma_is_named_and_can_be_settled(caplog):
    content = "x;y;angle_deg\n0;0;1,020\n1;0;1,020\n0;1;1,020\n"
    assert np.degrees(read(content, "decimal=point").angle(X, Y)) == pytest.approx(1020 - 1080)
    assert not caplog.text
    assert np.degrees(read(content).angle(X, Y)) == pytest.approx(1.02)
    assert "1,020" in caplog.text
    assert "decimal=point" in caplog.text


@pytest.mark.parametrize("gap", ["", "NaN", "#N/A"])
def test_a_point_without_a_value_is_off_the_print(gap, caplog):
    caplog.set_level(logging.INFO, "fingerprint_sim")
    field = read(CLEAN.replace("0,0,-0.5000", f"0,0,{gap}"))
    assert sample_mask(field, np.array([5, 40]), np.array([5, 40])).tolist() == [False, True]
    assert "line 2" in caplog.text


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "is empty"),
        ("x,y,angle\n", "no rows of numbers"),
        ("Dear reader,\nhello.\n", "no rows of numbers"),
        ("x,y\n0,0\n1,1\n", "the columns x, y"),
        ("x,y,sxx,syy\n0,0,1,2\n", "sxx, sxy and syy"),
        ("1,2,3,4\n5,6,7,8\n", "4 columns and no header"),
        ("x,y,angle,theta\n0,0,1,2\n", "both 'angle' and 'theta'"),
        ("x,y,angle\nabout 3,?,5\n" + ROWS, "line 2, column 1 is 'about 3'"),
        ("x,y,angle\n#DIV/0!,0,5\n" + ROWS, "line 2, column 1 is '#DIV/0!'"),
        (CLEAN + ",0,5\n", "line 11, column 1 has no x"),
        (CLEAN + "5,5\n", "line 11 has 2 values"),
        (CLEAN + "5;5;5\n", "line 11 has 1 values"),
        (CLEAN + "5,5,5,5\n", "line 11 has 4 values"),
        ("x,y,angle\n0,5,1,5,2,5\n", "quote decimal commas"),
        (GERMAN + "5;5;0.5\n", "'0.5', which is not a number with a decimal comma"),
        ("x,y,angle\n0,0,1\n1,1,1\n2,2,1\n", "no area"),
        (b"PK\x03\x04\0\0", "Save the sheet as CSV"),
        (bytes(range(256)), "not a text file"),
        ("1," * 60_000, "too long"),
    ],
    ids=lambda value: str(value)[-25:],
)
def test_a_bad_table_names_the_cause(content, words):
    with pytest.raises(FpsimError, match=words):
        read(content)


@pytest.mark.parametrize(
    ("limit", "value"), [("MAX_BYTES", 99), ("MAX_ROWS", 8), ("MAX_CELLS", 26)]
)
def test_limits(limit, value, monkeypatch):
    monkeypatch.setattr(table, limit, value)
    with pytest.raises(FpsimError, match="over the limit"):
        read(CLEAN)


@given(st.integers(0, len(CLEAN)), st.integers(0, 9), st.text(',;"\n\t #.-e19xy', max_size=6))
def test_a_damaged_table_is_read_or_refused_but_never_crashes(start, length, text):
    try:
        field = read(CLEAN[:start] + text + CLEAN[start + length :])
    except FpsimError as error:
        assert "f.csv" in str(error)
    else:
        assert np.isfinite(field.angle(X, Y)).all()


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize(
    "note",
    ['"two\nlines"', '"a ""b""\n\n# 1,2,3\n4,5,6"', '5" wide', '"stray'],
    ids=["line break", "like rows", "inch mark", "stray quote"],
)
def test_quotes_in_an_unused_column(note, newline):
    rows = [
        f"{row},{note if index % 4 == 0 else 'plain'}" for index, row in enumerate(ROWS.split())
    ]
    text = "\n".join(['x,y,angle,"a\nnote"', *rows]).replace("\n", newline)
    assert sample_direction(read(text), X, Y) == pytest.approx(sample_direction(read(CLEAN), X, Y))
