"""A customer or a street, from a table of homes to their load and bills."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hausflex
from micromodels.errors import InputError, InputWarning
from tests.readers import samples
from tests.studies import hausflex as command

HEADER = "home,annual_kwh,pv_kwp,battery_kwh,building,ev_kwh,wallbox_kw,connection_kw"
HOURS = pd.date_range("2030-03-04", periods=14 * 24, freq="h", tz="Europe/Berlin")
PRICES = pd.Series(np.where(HOURS.hour.isin([2, 3, 4]), 20.0, 120.0), HOURS)
DAYS = {"first_day": "2030-03-11", "last_day": "2030-03-14"}
# All that the shipped tariff adds to the power price, in EUR/MWh before VAT, and its standing charge.
CHARGES, STANDING_EUR = 80 + 20.5 + 29.46 + 15.9 + 10, 80 * 1.19 * 4 / 365

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "weather.epw").write_text(samples.epw(samples.sky("2030-03-03", 16)), encoding="utf-8")
    PRICES.rename("Price [EUR/MWh]").to_csv("prices.csv", index_label="time")
    pd.DataFrame({"load_kw": 1.0}, HOURS).to_csv("meter.csv", index_label="time")


def table(*rows, more=""):
    with open("homes.csv", "w", encoding="utf-8") as file:  # noqa: PTH123
        file.write("\n".join(["# a comment", HEADER + more, *rows]) + "\n")
    return "homes.csv"


def homes(*rows, more="", prices=PRICES, settings=(), **options):
    settings = {"parallel.workers": 1, **dict(settings)}
    return hausflex.homes(table(*rows, more=more), prices, "weather.epw", settings=settings, **DAYS | options)


def test_a_meters_bill_by_hand():
    street = homes("007,,,,,,,,meter.csv", more=",meter_file")
    assert street.grid_kw.columns.tolist() == ["007"] and len(street.grid_kw) == 4 * 96
    np.testing.assert_allclose(street.grid_kw, 1)
    eur = 4 * (3 * 20 + 21 * 120 + 24 * CHARGES) * 1.19 / 1000 + STANDING_EUR
    np.testing.assert_allclose(street.bills.filter(like="_eur"), eur)


def test_what_the_tariff_adds_stands_apart_from_control():
    """A lossless battery of 10 kWh moves as much from 120 to 20 EUR/MWh each day."""
    lossless = {f"pv_battery.{way}_efficiency": 1 for way in ("charge", "discharge")}
    street = homes("a,,,10,,,,,meter.csv", more=",meter_file", compare=True, settings=lossless)
    by_tariff, eur_per_mwh_kwh = street.tariffs.loc["a"], 4 * 1.19 / 1000
    assert by_tariff.loc["flat", "control_saves_eur"] == pytest.approx(0, abs=0.01)
    dynamic = by_tariff.loc["dynamic"]
    assert dynamic["tariff_alone_saves_eur"] == pytest.approx((3 * 80 - 21 * 20) * eur_per_mwh_kwh)
    assert dynamic["control_saves_eur"] == pytest.approx(10 * 100 * eur_per_mwh_kwh, abs=0.01)
    assert dynamic["tariff_adds_to_control_eur"] == pytest.approx((1000 - 180) * eur_per_mwh_kwh, abs=0.02)
    reduction = dynamic["optimised_eur"] - by_tariff.loc["dynamic, module 1", "optimised_eur"]
    assert reduction == pytest.approx((80 + 0.2 * 3.75 * 80 * 1.19) * 4 / 365)


def test_module_2_lowers_the_fee_of_the_wallbox_alone():
    plain, apart = (
        homes(
            "a,,,,,60,11,,meter.csv,no,30000", more=",meter_file,follows_prices,annual_km", settings=settings
        )
        for settings in ({}, {"tariff.module_2.enabled": True})
    )
    pd.testing.assert_frame_equal(plain.grid_kw, apart.grid_kw)
    charged_kwh = plain.bills.loc["a", "import_kwh"] - 96
    assert charged_kwh > 10
    assert (plain.bills - apart.bills).loc["a", "bill_eur"] == pytest.approx(charged_kwh * 0.6 * 0.08 * 1.19)


def test_a_home_depends_neither_on_its_neighbours_nor_on_the_workers():
    rows = "a,3000,8,8,,,,", "b,4000,,,,60,11,"
    alone, both = homes(rows[1]), homes(*rows, settings={"parallel.workers": 2})
    pd.testing.assert_series_equal(alone.grid_kw["b"], both.grid_kw["b"])


def test_later_prices_and_loads_change_no_earlier_action():
    row, more, later = "a,,6,6,K1,60,11,14,meter.csv", ",meter_file", HOURS >= "2030-03-13"
    before = homes(row, more=more).grid_kw["a"]
    pd.DataFrame({"load_kw": 1.0 + later}, HOURS).to_csv("meter.csv", index_label="time")
    after = homes(row, more=more, prices=PRICES + 200 * later).grid_kw["a"]
    published = before.index < pd.Timestamp("2030-03-12 13:00", tz="Europe/Berlin")
    np.testing.assert_allclose(after[published], before[published], atol=1e-6)
    assert not np.allclose(after[~published], before[~published])


def test_a_street_of_cars_has_no_mark_of_the_start_or_of_replanning():
    street = homes(*(f"h{n},1000,,,,60,11," for n in range(12)), prices=0 * PRICES + 80).grid_kw.sum(axis=1)
    clock = street.index.tz_convert("Europe/Berlin")
    rise = street.diff().groupby(clock.hour + clock.minute / 60).mean()
    assert max(rise[0], rise[13]) < 5 and street.iloc[:4].max() < 25


def test_a_connection_that_is_too_small_reports_its_shortfall_and_stops_nobody():
    with pytest.warns(InputWarning, match="'small' exceeds connection_kw"):
        street = homes("small,,,,E2,60,11,0.75,meter.csv", "b,3000,,,,,,", more=",meter_file")
    assert street.grid_kw["small"].max() <= 0.75 + 1e-6
    assert street.bills["unmet_load_kwh"].tolist() == pytest.approx([0.25 * 96, 0])


def test_a_power_price_lowers_the_streets_peak():
    rows = [f"h{n},3000,,,,60,11," for n in range(4)]
    plain, priced = (homes(*rows, settings={"tariff.power_eur_per_kw_month": eur}) for eur in (0, 5))
    assert priced.grid_kw.sum(axis=1).max() < 0.8 * plain.grid_kw.sum(axis=1).max()


def test_orientation_and_further_cars_count():
    more = ",azimuth_deg,ev2_kwh,ev3_kwh"
    east, west = (homes(f"a,500,8,,,,,,{side},,", more=more).grid_kw["a"] for side in (90, 270))
    assert east.groupby(east.index.hour).mean().idxmin() < west.groupby(west.index.hour).mean().idxmin() - 1
    one, three = (homes(f"a,500,,,,60,11,,,{cars}", more=more, last_day=None) for cars in (",", "40,70"))
    assert three.bills.loc["a", "import_kwh"] > one.bills.loc["a", "import_kwh"] + 10


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("b,-1,,,,,,", "line 4: annual_kwh"),
        ("b,3000,many,,,,,", "line 4: pv_kwp"),
        ("b,3000,,,Z9,,,", "line 4: building: there is no building 'Z9'"),
        ("b,3000,,,,60,11000,", "line 4: wallbox_kw"),
        ("a,3000,,,,,,", "line 4: home: the name 'a' is taken"),
        (",3000,,,,,,", "line 4: 'home' is missing"),
        ("b,,,,,,,,gone.csv", "line 4: meter_file: .*no such file"),
    ],
)
def test_a_bad_row_is_refused_by_line_and_column(row, words):
    with pytest.raises(InputError, match=words):
        homes("a,3000,,,,,,", row, more=",meter_file")


def test_days_beyond_the_inputs_are_refused():
    with pytest.raises(InputError, match="cover 2030-03-04 to 2030-03-17"):
        homes("a,3000,,,,,,", last_day="2030-04-01")


def test_the_command_writes_what_python_returns(capsys):
    street = homes("a,3000,5,5,,,,", "b,2000,,,,,,")
    frame = pd.read_csv("homes.csv", comment="#")
    same = hausflex.homes(frame, PRICES, "weather.epw", settings={"parallel.workers": 1}, **DAYS)
    pd.testing.assert_frame_equal(same.bills, street.bills)
    inputs = ("--prices", "prices.csv", "--weather", "weather.epw", "--set", "parallel.workers=1")
    days = ("--from", DAYS["first_day"], "--to", DAYS["last_day"])
    code, said = command(capsys, "homes", "homes.csv", *inputs, *days, "--compare", "-o", "out")
    assert code == 0 and "Simultaneity factor" in said, said
    np.testing.assert_allclose(pd.read_csv("out/grid_kw.csv", index_col="time"), street.grid_kw, atol=1e-4)
    assert len(pd.read_csv("out/tariffs.csv")) == 10 and len(pd.read_csv("out/bills.csv")) == 2


def test_the_reports_findings_keep_the_cents_of_a_short_period():
    homes("a,,,,,,,,meter.csv", more=",meter_file", compare=True, output="out")
    saved_eur = (3 * 80 - 21 * 20) * 4 * 1.19 / 1000
    assert f"it saves −{-saved_eur:.2f} EUR" in Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("days", "weeks_shown"), [(4, 0), (7, 0), (9, 1)])
def test_the_report_shows_a_week_apart_only_if_the_period_is_longer(days, weeks_shown):
    period = {"first_day": "2030-03-05", "last_day": f"2030-03-{4 + days:02}"}
    homes("a,,,,,,,,meter.csv", more=",meter_file", output="out", **period)
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert page.count("<h3>The week around the peak") == weeks_shown
    assert page.count("<h3>The whole period") == 1
