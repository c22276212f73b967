import re
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from groundstation.errors import InputError
from groundstation.logs import Column, MappingNeeded
from groundstation.logs.tabular.mapping import load_mapping, mapping_text

HEADER = "time_s,roll_rad,roll_rate_rad_s,aileron"
ROWS = np.round([[k / 50, np.sin(k / 5), np.cos(k / 5), k / 100] for k in range(40)], 4)
BODY = "".join("{:.2f},{:.4f},{:.4f},{:.2f}\n".format(*row) for row in ROWS)
CLEAN = f"{HEADER}\n{BODY}"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def stamped(form):
    start = datetime(2026, 3, 14, 23, 59, 59, 800_000)
    text = re.sub(
        r"(?m)^[\d.]+", lambda t: f"{start + timedelta(seconds=float(t[0])):{form}}", CLEAN
    )
    return text.replace("time_s", "Time")


SAVED = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
    },
    "windows": f"Flug über Köln, 14.3.2026\n\n{CLEAN}".replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "semicolons": EUROPEAN,
    "sep line": f"sep=;\n{EUROPEAN}",
    "quoted decimal commas": re.sub(r"[^;\n]+", r'"\g<0>"', EUROPEAN).replace(";", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "capitals": CLEAN.upper(),
    "blank rows": CLEAN.replace("\n", "\n,,,\n\n"),
    "trailing commas": CLEAN.replace("\n", ",\n"),
    "true minus": CLEAN.replace("-", "−"),
    "comment header": f"# {CLEAN}",
    "footer": f"{CLEAN}\nExported by someone\n",
    "units row": f"Time,Roll,Roll rate,Aileron\ns,rad,rad/s,\n{BODY}",
    "units row under names with units": f"{HEADER}\ns,rad,rad/s,-\n{BODY}",
    "units in cells": re.sub(r"(?m)^[\d.]+", r"\g<0> s", CLEAN),
    "line break in a remark": "note," + CLEAN.strip().replace("\n", '\n"windy,\nday",'),
    "newest first": "\n".join([HEADER, *BODY.split()[::-1]]),
    "iso stamps": stamped("%Y-%m-%dT%H:%M:%S.%fZ"),
    "german stamps": stamped("%d.%m.%Y %H:%M:%S.%f"),
    "times of day": stamped("%H:%M:%S.%f"),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(name, read):
    flight = read(SAVED[name])
    found = np.c_[flight.roll.t, flight.roll.values, flight.roll_rate.values, flight.aileron.values]
    np.testing.assert_allclose(found, ROWS, atol=1e-6)


@pytest.mark.parametrize(
    ("name", "encoding"), [("Угол крена самолёта", "cp1251"), ("ロール角の表示", "cp932")]
)
def test_a_column_can_be_named_in_another_alphabet(name, encoding, read):
    flight = read(CLEAN.replace("roll_rad", name).encode(encoding), f"roll={name}:rad")
    np.testing.assert_allclose(flight.roll.values, ROWS[:, 1])


def test_points_group_thousands_where_commas_are_the_decimal_mark(read):
    rows = "".join(f"152.{20 * k:03};0,{k}5;0;0\n" for k in range(9))
    flight = read(f"time_ms;roll_rad;roll_rate_rad_s;aileron\n{rows}")
    assert flight.roll.t[[0, -1]] == pytest.approx([152, 152.16])


def test_a_table_reads_the_same_in_pieces_of_any_size(read, monkeypatch):
    content = "\ufeffFlight é\r\n" + CLEAN.replace("0.39\n", "\n").replace("\n", "\r\n")
    monkeypatch.setattr("groundstation.files.source.HEAD_BYTES", 401)
    for size in (7, 50, 333):
        monkeypatch.setattr("groundstation.files.source.CHUNK_BYTES", size)
        flight = read(content.encode("utf-16-le"))
        np.testing.assert_allclose(np.c_[flight.roll.t, flight.roll.values], ROWS[:, :2])
        np.testing.assert_allclose(flight.aileron.values, ROWS[:-1, 3])


def test_a_row_that_starts_with_a_spreadsheet_error_is_reported(read):
    assert "Left out 1 records" in read(CLEAN.replace("0.20,", "#DIV/0!,")).notes[0]


def test_units_come_from_the_header(read):
    flight = read(f"TimeMS,Bank (°),p [deg/s],Aileron %\n{BODY}".encode("cp1252"))
    found = (
        flight.roll.t[5],
        flight.roll.values[5],
        flight.roll_rate.values[5],
        flight.aileron.values[5],
    )
    np.testing.assert_allclose(found, ROWS[5] * [1e-3, np.pi / 180, np.pi / 180, 0.01])


@pytest.mark.parametrize(
    ("header", "problem"),
    [
        ("time_s,roll,roll_rate_rad_s,aileron", "unit of 'roll'"),
        ("time,roll_rad,roll_rate_rad_s,aileron", "unit of 'time'"),
        ("time_s,roll_rad,roll_deg,aileron", "could each be roll"),
        ("time_s,roll_rad,roll_rate_rad_s,aileron_deg", "travel is needed"),
        ("time_s,roll (grad),roll_rate_rad_s,aileron", "unit of 'roll"),
    ],
)
def test_nothing_is_guessed(header, problem, read):
    with pytest.raises(MappingNeeded, match=problem) as raised:
        read(f"{header}\n{BODY}")
    assert raised.value.columns == header.split(",")


def test_pwm_under_the_name_aileron_needs_its_travel(read):
    table = f"{HEADER}\n0,0,0,1300\n0.02,0,0,1750\n0.04,0,0,1500\n"
    with pytest.raises(MappingNeeded, match="beyond full travel"):
        read(table)
    assert read(table, "aileron=-aileron:us:1100,1500,2000").aileron.values == pytest.approx(
        [0.5, -0.5, 0]
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (BODY, "no header"),
        (CLEAN.replace(".", ","), "more cells than"),
        (f"{HEADER.replace(',', ';')}\n1,000;0;0;0\n1,020;0;0;0\n", "decimal mark or may group"),
        ("Dear diary", "no flight log or table"),
        (HEADER, "a header, but no rows"),
        (b"", "empty"),
    ],
)
def test_what_cannot_be_read_says_why(content, message, read):
    with pytest.raises(InputError, match=message):
        read(content)


def test_mapping_format_1_loads_however_it_was_saved(tmp_path):
    text = (Path(__file__).parents[2] / "fixtures" / "mapping-1.toml").read_text("utf-8")
    expected = {
        "roll": Column("Bank (°)", "deg", -1),
        "aileron": Column("ch1", "us", 1, (1100, 1500, 1900)),
    }
    curly = text.replace('= "', "= “").replace('"', "”")
    for content in (
        text.encode("utf-16"),
        text.encode("cp1252"),
        curly.encode(),
        mapping_text(expected).encode(),
    ):
        (tmp_path / "m").write_bytes(content)
        assert load_mapping(tmp_path / "m") == expected
