import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest

from micromodels.errors import InputError, InputWarning
from pipeline.readers import ReadOptions, read_prices, source
from tests.readers.samples import AUTUMN, PRICE_FORMATS, SPRING, WINTER, lines, plain, series, smard

pytestmark = pytest.mark.filterwarnings("ignore::micromodels.errors.InputWarning")


def assert_same(read, truth):
    assert list(read.index) == list(truth.index)
    np.testing.assert_allclose(read, truth)


@pytest.mark.parametrize(("start", "step"), [(SPRING, "1h"), (AUTUMN, "15min"), ("2024-02-28 23:00", "1h")])
@pytest.mark.parametrize("layout", PRICE_FORMATS)
def test_every_layout_gives_the_prices_across_clock_changes_and_the_leap_day(write, layout, start, step):
    truth = series(start, step=step)
    prices = read_prices(write(PRICE_FORMATS[layout](truth)))
    assert_same(prices, truth)
    assert (prices.name, prices.index.name, str(prices.index.tz)) == ("price_eur_per_mwh", "time", "UTC")


def zipped(text):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("prices.csv", text)
    return buffer.getvalue()


def by_line(change):
    return lambda text: "\n".join(change(text.lstrip("\ufeff").splitlines())) + "\n"


RESAVED = {
    "utf-16 with tabs": lambda text: text.replace(";", "\t").encode("utf-16"),
    "cp1252": lambda text: text.lstrip("\ufeff").encode("cp1252"),
    "old Mac line ends": lambda text: text.replace("\n", "\r"),
    "capitals": str.upper,
    "gzip": lambda text: gzip.compress(text.encode()),
    "zip": zipped,
    "title": by_line(lambda rows: ["sep=;", "Prices of 2024", "Exported;01.11.2024", "", *rows]),
    "empty rows": by_line(lambda rows: [*rows[:9], "", ";;;", *rows[9:], ";;;"]),
    "total": by_line(lambda rows: [*rows, "Summe;;48,00;1.000,00"]),
    "newest first": by_line(lambda rows: [rows[0], *rows[:0:-1]]),
    "two downloads joined": by_line(lambda rows: [*rows[:30], rows[0], *rows[25:]]),
    "each line one cell": by_line(lambda rows: [f'"{row}"' for row in rows]),
    "columns reversed": by_line(lambda rows: [";".join(row.split(";")[::-1]) for row in rows]),
}


@pytest.mark.parametrize("change", RESAVED)
def test_a_file_saved_another_way_reads_the_same(write, change):
    assert_same(read_prices(write(RESAVED[change](smard(series())))), series())


@pytest.mark.parametrize(
    "spelling",
    [
        "%d/%m/%Y %H:%M",
        "%m/%d/%y %I:%M %p",
        "%Y/%m/%d %X",
        "%d %b %Y, %H:%M",
        "%a %d.%m.%y %H:%M Uhr",
        "%Y%m%d%H%M",
    ],
)
def test_date_spellings(write, spelling):
    truth = series("2024-02-01 23:00")
    text = lines("Zeit;Preis in ct/kWh", lambda a, b, v: f"{a:{spelling}};{v / 10:.4f}", truth)
    assert_same(read_prices(write(text)), truth)


def test_one_day_with_slashes_asks_for_the_order(write):
    path = write(
        lines("time,EUR/MWh", lambda a, b, v: f"{a:%m/%d/%Y %R},{v}", series("2024-01-01 23:00", 24))
    )
    with pytest.raises(InputError, match="date_order"):
        read_prices(path)
    assert read_prices(path, ReadOptions(date_order="mdy")).index[0] == pd.Timestamp("2024-01-01 23:00Z")


def test_workbook_and_parquet(tmp_path):
    truth = series()
    table = pd.DataFrame(
        {"Zeit": truth.index.tz_convert("Europe/Berlin").tz_localize(None), "EUR/MWh": truth.values}
    )
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        pd.DataFrame({"Notes": ["none"]}).to_excel(book, sheet_name="Info")
        table.to_excel(book, sheet_name="Data", startrow=2, startcol=1)
    truth.to_frame("price_eur_per_mwh").to_parquet(tmp_path / "a.parquet")
    assert_same(read_prices(tmp_path / "a.xlsx"), truth)
    assert_same(read_prices(tmp_path / "a.parquet"), truth)
    with pytest.raises(InputError, match="'Info', 'Data'"):
        read_prices(tmp_path / "a.xlsx", ReadOptions(sheet="Prices"))


@pytest.mark.filterwarnings("error:.*spread")
@pytest.mark.parametrize(("hours", "quarters"), [(24, 96), (200, 8)])
@pytest.mark.parametrize("layout", ["smard", "energy-charts-json"])
def test_hourly_prices_hold_when_the_market_turns_to_quarter_hours(write, layout, hours, quarters):
    change = pd.Timestamp("2025-09-30 22:00")
    hourly, fine = series(change - pd.Timedelta(hours=hours), hours), series(change, quarters, "15min")
    prices = read_prices(write(PRICE_FORMATS[layout](pd.concat([hourly, fine]))))
    np.testing.assert_allclose(prices, [*hourly.repeat(4), *fine])


def test_dashes_in_three_rows_of_four_hold_the_hours_price(write):
    rows = series(step="15min")
    text = smard(rows.where(rows.index.minute == 0)).replace("nan", "-")
    np.testing.assert_allclose(read_prices(write(text)), rows[::4].repeat(4))


def test_wrong_offsets_give_way_to_the_wall_clock(write):
    text = PRICE_FORMATS["energy-charts"](series(WINTER)).replace("15T03:00+01:00", "15T03:00+00:00")
    with pytest.warns(InputWarning, match="1 stamp.*wrong offset"):
        assert_same(read_prices(write(text)), series(WINTER))


def test_the_former_bidding_zone_completes_2018(write):
    text = "Datum von;Deutschland/Luxemburg [€/MWh];DE/AT/LU [€/MWh]\n"
    text += "30.09.2018 22:00;-;1,5\n30.09.2018 23:00;-;2,5\n01.10.2018 00:00;3,5;-\n"
    assert read_prices(write(text)).tolist() == [1.5, 2.5, 3.5]


def test_amiris_steps_count_years_of_365_days(write):
    start = 21 * 365 * 86400 + 12 * 3600
    prices = read_prices(write(f"{start};40\n{start + 3600};50\n"), ReadOptions(timezone="UTC"))
    assert prices.index[0] == pd.Timestamp("2021-01-01 12:00Z")


def test_the_last_day_that_amiris_drops_from_a_leap_year_repeats_the_one_before(write):
    start = 21 * 365 * 86400 - 86400
    prices = read_prices(write("".join(f"{start + 3600 * n};{10 + n}\n" for n in range(48))))
    assert prices.index[0] == pd.Timestamp("2020-12-29 23:00Z")
    assert prices.tolist() == [*range(10, 34), *range(10, 58)]


def test_short_gaps_are_counted_and_long_ones_refused(write):
    truth = series(WINTER)
    truth.iloc[31] = truth.iloc[30]  # so the file does not leave repeated prices out
    with pytest.warns(InputWarning, match="3 missing value.* in 2 gap"):
        prices = read_prices(write(plain(truth.drop(truth.index[[5, 20, 21]]))))
    assert prices.iloc[5] == pytest.approx(truth.iloc[[4, 6]].mean())
    path = write(plain(truth.drop(truth.index[5:15])))
    with pytest.raises(InputError, match=r"10 hours from 2024-01-15 04:00 UTC.*max_gap_hours"):
        read_prices(path)
    assert len(read_prices(path, ReadOptions(max_gap_hours=10))) == len(truth)


def test_a_line_that_was_cut_off_is_left_out(write):
    with pytest.warns(InputWarning, match="cut off"):
        assert_same(read_prices(write(smard(series())[:-20])), series()[:-1])


TWO_ROWS = "2024-01-01T00:00Z;{}\n2024-01-01T01:00Z;{}\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("time,price_eur_per_mwh\n", "no rows"),
        ("<html>Too many requests</html>", "web page"),
        ('{"error": true, "reason": "No data"}', "No data"),
        ('{"unix_seconds": [1733785200, 17', "cut off"),
        (b"PK\x03\x04 and no more", "damaged"),
        (plain(series(), "time,price"), "option unit"),
        (plain(series(), "time,load_kw"), "in kW, which is no unit of prices"),
        (plain(series(), "time,Price [GBP/MWh]"), "another currency"),
        (plain(series(), "time,price_eur_per_kwh"), "suggests another unit"),
        (plain(series() / 2000), "suggests another unit"),
        ("time;EUR/MWh\n" + TWO_ROWS.format("1.234", "987"), "option decimal"),
        ("time;EUR/MWh\n" + TWO_ROWS.format("12,5", "1O"), "Line 3: '1O'"),
        ("time;a [EUR/MWh];b [EUR/MWh]\n" + TWO_ROWS.format("1;2", "3;4"), "option column"),
        ("time,EUR/MWh\n" + TWO_ROWS.format("12,5", "13,5").replace(";", ","), "more fields"),
        (plain(series(WINTER)) + "2024-01-15T03:00Z,1\n", "Lines 6 and 50 give different values"),
        (plain(series(WINTER)).replace("01-15T03", "01-35T03"), "Line 6: .* not a date"),
        (plain(series(WINTER)).replace("15T03:00", "15T03:20"), "Line 6: .* step of 60 minutes"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_faults_are_named_with_the_file(write, content, message):
    with pytest.raises(InputError, match=f"input.csv: .*{message}"):
        read_prices(write(content))


def test_a_file_over_the_limit_is_refused_also_when_packed(write, monkeypatch):
    monkeypatch.setattr(source, "MAX_BYTES", 1000)
    for content in (smard(series()), gzip.compress(b"0\n" * 1000)):
        with pytest.raises(InputError, match="exceed the limit"):
            read_prices(write(content))


def test_three_decimals_in_every_price_are_no_thousands(write):
    assert read_prices(write("time;ct/kWh\n" + TWO_ROWS.format("28,125", "9,500"))).tolist() == [281.25, 95]


def test_an_offset_in_the_header_holds_in_summer(write):
    truth = series("2024-06-30 23:00")
    text = lines("Zeit (UTC+1);EUR/MWh", lambda a, b, v: f"{a:%d.%m.%Y %R};{v}", truth, "Etc/GMT-1")
    assert_same(read_prices(write(text)), truth)


@pytest.mark.parametrize("cells", [("€33.20", "-€5.10"), ("33,20 €", "−5,10 €")])
def test_cells_formatted_as_currency(write, cells):
    assert read_prices(write("time;EUR/MWh\n" + TWO_ROWS.format(*cells))).tolist() == [33.2, -5.1]
