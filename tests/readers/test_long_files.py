"""Files of many blocks and slices, the size limits, and the bytes that are written."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest

from micromodels.errors import InputError, InputWarning
from pipeline import cli
from pipeline.readers import read_prices, read_table, rows, source
from pipeline.runtime import files

TIMES = pd.date_range("2024-10-26", periods=400, freq="15min", tz="UTC", name="time", unit="us")
PRICES = np.arange(400) / 4


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(source, "_BLOCK_BYTES", 501)
    monkeypatch.setattr(rows, "_SLICE_ROWS", 64)
    monkeypatch.setattr(files, "_CSV_ROWS_AT_ONCE", 3)


def german(form="{:%d.%m.%Y %H:%M};{}", header="Zeit (MEZ);Preis [€/MWh]"):
    """The price of row ``n`` is in line ``n + 4``, at position ``n + 3``."""
    prices = (f"{price:.2f}".replace(".", ",") for price in PRICES)
    return ["Börse", "", header, *map(form.format, TIMES.tz_convert("Europe/Berlin"), prices)]


def assert_prices(path):
    prices = read_prices(path)
    assert prices.index.equals(TIMES)
    assert prices.tolist() == PRICES.tolist()


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
def test_blocks_may_end_anywhere(write, end, encoding):
    assert_prices(write(end.join([*german(), ""]).encode(encoding)))
    with pytest.raises(InputError, match="Line 404: 'x' in column"):
        read_prices(write(end.join([*german(), "30.10.2024 05:00;x", ""]).encode(encoding)))


@pytest.mark.parametrize(
    ("form", "header"),
    [
        ('"{:%d.%m.%Y %H:%M}";"{}"', "Zeit (MEZ);EUR/MWh"),
        ('{:%Y-%m-%dT%H:%M%z},"{}"', "time,EUR/MWh"),
        ("{0:%d.%m.%Y};{0:%H:%M};{1}", "Datum (MEZ);Uhrzeit;EUR/MWh"),
        ('{:%d.%m.%Y %H:%M};{};"a note\nof; two lines"', "Zeit (MEZ);EUR/MWh;Notiz"),
    ],
)
def test_quotes_offsets_and_clocks_across_blocks(write, form, header):
    assert_prices(write("\n".join([*german(form, header), ""])))


def test_an_open_quote_is_named_by_its_line(write):
    lines = german()
    lines[350] += ';"'
    with pytest.raises(InputError, match="quotation mark in line 351 is never closed"):
        read_prices(write("\n".join(lines)))


def test_repeats_and_gaps_in_later_slices(write):
    lines = german()
    lines[380:380] = [lines[2], *lines[370:380]]
    del lines[258:261]
    with pytest.warns(InputWarning) as warned:
        prices = read_prices(write("\n".join([*lines, ""])))
    assert prices.tolist() == [*PRICES[:255], *[PRICES[254]] * 3, *PRICES[258:]]
    assert "Left out 10 repeated" in str(warned[0].message)
    assert "3 row(s) are left out" in str(warned[1].message)


def test_the_last_row_can_settle_the_decimal_mark(write):
    table = read_table(write("name;size\n" + "a;1.250\n" * 300 + "b;0,5\n"))
    assert table["size"].tolist() == [1250] * 300 + [0.5]


def zipped(name, content):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("limit", "content", "unit"),
    [
        ("MAX_BYTES", zipped("a.csv", "0\n" * 600), "GB"),
        ("_MAX_LINES", b"0\n" * 1100, "million lines"),
        ("_MAX_JSON_BYTES", gzip.compress(b"[" + b"1," * 600), "MB for JSON"),
        ("_MAX_WORKBOOK_BYTES", zipped("xl/workbook.xml", " " * 1100), "MB for an unpacked workbook"),
        ("_MAX_PARQUET_CELLS", pd.DataFrame(np.ones((400, 3))).to_parquet(), "million cells for Parquet"),
    ],
    ids=["zip", "lines", "json", "workbook", "parquet"],
)
def test_each_container_has_its_limit(write, monkeypatch, limit, content, unit):
    monkeypatch.setattr(source, limit, 1000)
    with pytest.raises(InputError, match=rf"input.csv: The data exceed the limit of \S+ {unit}\."):
        read_prices(write(content))


def test_a_lack_of_memory_gives_one_message(monkeypatch, capsys):
    def exhaust():
        raise MemoryError

    monkeypatch.setattr(cli, "app", exhaust)
    with pytest.raises(SystemExit, match="2"):
        cli.main()
    assert "The memory ran out" in capsys.readouterr().err


def test_numbers_are_written_with_ten_digits(tmp_path):
    columns = {"a,b": [0.0, -0.0, np.nan, 1 / 3, 1e-5, -np.inf, 12345678901.0], "n": range(7), "on": True}
    files.write_csv(pd.DataFrame(columns, TIMES[:7]), tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text().splitlines() == [
        'time,"a,b",n,on',
        "2024-10-26T00:00:00Z,0,0,True",
        "2024-10-26T00:15:00Z,-0,1,True",
        "2024-10-26T00:30:00Z,,2,True",
        "2024-10-26T00:45:00Z,0.3333333333,3,True",
        "2024-10-26T01:00:00Z,1e-05,4,True",
        "2024-10-26T01:15:00Z,-inf,5,True",
        "2024-10-26T01:30:00Z,1.23456789e+10,6,True",
    ]
