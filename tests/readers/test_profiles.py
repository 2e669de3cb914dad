import json

import numpy as np
import pandas as pd
import pytest

from micromodels.errors import InputError, InputWarning
from pipeline.readers import (
    ReadOptions,
    read_frame,
    read_hot_water,
    read_load,
    read_table,
    read_trips,
    read_vencopy,
)
from tests.readers.samples import AUTUMN, SPRING, WINTER, german, lines, plain, series, smard

pytestmark = pytest.mark.filterwarnings("ignore::micromodels.errors.InputWarning")

QUARTER = pd.Timedelta(minutes=15)


def old_clock(start):
    return start.tz_localize(None) + QUARTER


METERS = {
    "from and to": (
        "Datum;Zeit von;Zeit bis;Verbrauch [kWh];;",
        lambda a, b, v: f"{a:%d.%m.%Y;%X};{b:%X};{german(v)};;",
    ),
    "range": ("Datum;Zeitraum;Bezug (Wh)", lambda a, b, v: f"{a:%d.%m.%Y;%R} - {b:%R};{v * 1000:.0f}"),
    "ends": ("Messzeitpunkt;Verbrauch (kWh);Qualität", lambda a, b, v: f"{b:%d.%m.%Y %R};{german(v)};L1"),
    "ends by the old clock": (
        "Ende;Wert;Einheit",
        lambda a, b, v: f"{old_clock(a):%d.%m.%Y %R};{german(4 * v)};kW",
    ),
    "24:00": (
        "Zählpunkt;DE0001\n\nDatum;Uhrzeit;Einspeisung kWh;Bezug kWh",
        lambda a, b, v: f"{a:%d.%m.%Y};{b:%R};0;{german(v)}".replace(";00:00", ";24:00"),
    ),
    "unit in the cells": ("Beginn;Energie", lambda a, b, v: f"{a:%d.%m.%Y %R};{german(v)} kWh"),
}


@pytest.mark.parametrize(("start", "quarters"), [(SPRING, 92 + 96), (AUTUMN, 100 + 96)])
@pytest.mark.parametrize("layout", METERS)
def test_meter_exports_give_mean_power(write, layout, start, quarters):
    kwh = series(start, quarters, "15min").abs()
    load = read_load(write(lines(*METERS[layout], kwh)))
    assert list(load.index) == list(kwh.index)
    np.testing.assert_allclose(load, 4 * kwh)


def test_meter_readings_become_the_load_between_them(write):
    readings = series(WINTER, 4, "15min") * 0 + [9000.0, 9000.5, 9000.5, 9002.0]
    load = read_load(write(plain(readings, "Zeit,Zählerstand 1.8.0 [kWh]")))
    assert load.to_dict() == dict(zip(readings.index[:3], [2.0, 0.0, 6.0], strict=True))


def test_national_energy_per_interval_becomes_power(write):
    mwh = series(step="15min")
    path = write(smard(mwh, "MWh", "Netzlast"))
    np.testing.assert_allclose(read_load(path), 4000 * mwh)
    assert (read_load(path, ReadOptions(column="belgien")) == 4000).all()


def test_energy_charts_generation_json(write):
    types = [{"name": name, "data": [n, 2 * n]} for n, name in enumerate(["Solar", "Residual load", "Load"])]
    path = write(json.dumps({"unix_seconds": [1733785200, 1733786100], "production_types": types}))
    assert read_load(path).tolist() == [2000, 4000]


def test_energy_is_kept_where_the_resolution_changes(write):
    kwh = pd.concat([series(WINTER, 6), series("2024-01-15 05:00", 8, "15min")]).abs()
    assert read_load(write(plain(kwh, "time,kWh"))).sum() / 4 == pytest.approx(kwh.sum())


def test_stamps_that_run_through_the_clock_change_have_no_summer_time(write):
    truth = series(SPRING)
    path = write(lines("Time;W", lambda a, b, v: f"{a:%d.%m.%Y %R};{v}", truth, "Etc/GMT-1"))
    with pytest.warns(InputWarning, match="without summer time"):
        assert list(read_load(path).index) == list(truth.index)
    with pytest.raises(InputError, match="does not exist in Europe/Berlin"):
        read_load(path, ReadOptions(timezone="Europe/Berlin"))


def test_litres_become_heat(write):
    path = write("Warm Water.Timestep;Time;Sum [L]\n0;01.01.2021 00:00;0\n1;01.01.2021 00:01;9\n")
    heat = read_hot_water(path, ReadOptions(temperature_rise_k=40))
    assert heat.tolist() == pytest.approx([0, 9 * 4.18 * 40 / 3600])


def test_dhwcalc_tells_its_step_by_its_length(write):
    heat = read_hot_water(write("     0\n    40\n" * (365 * 48), "DHW0001_DHW.txt"), ReadOptions(year=2023))
    assert heat.index[1] == pd.Timestamp("2022-12-31 23:15Z")
    assert heat.iloc[1] == pytest.approx(10 * 4.18 * 35 / 3600)


def test_a_bare_column_needs_its_step_and_unit(write):
    path = write("0,5\n0,25\n1\n")
    with pytest.raises(InputError, match="row_minutes"):
        read_load(path)
    with pytest.raises(InputError, match="option unit"):
        read_load(path, ReadOptions(row_minutes=30))
    assert read_load(path, ReadOptions(row_minutes=30, unit="kWh")).tolist() == [1, 0.5, 2]


FRAME = "Time;Load [W];PV kW;buy_ct_per_kwh;driving_kw;note\n"
FRAME += "2024-01-01 00:00;500;1,5;30;4;a\n2024-01-01 00:15;250;2;20;8;b\n"


def test_frames_match_names_loosely_and_convert_units(write):
    frame = read_frame(write(FRAME), ["load_kw", "buy_eur_per_kwh", "driving_kwh"], ["pv_kw", "wind_m_per_s"])
    assert frame.to_dict("list") == {
        "load_kw": [0.5, 0.25],
        "buy_eur_per_kwh": [0.3, 0.2],
        "driving_kwh": [1, 2],
        "pv_kw": [1.5, 2],
    }
    assert frame.index[0] == pd.Timestamp("2024-01-01 00:00Z")


def test_frames_name_missing_columns_and_take_a_mapping(write):
    with pytest.raises(InputError, match=r"Missing column available_kw\..*'PV kW'"):
        read_frame(write(FRAME), ["load_kw", "available_kw"])
    frame = read_frame(write(FRAME), ["available_kw"], options=ReadOptions(columns={"available_kw": "Load"}))
    assert frame.available_kw.tolist() == [0.5, 0.25]


def test_frames_take_an_exchanges_export_and_refuse_a_price_in_the_wrong_unit(write):
    frame = read_frame(write(smard(series())), ["price_eur_per_kwh"])
    np.testing.assert_allclose(frame.price_eur_per_kwh, series() / 1000)
    with pytest.raises(InputError, match="another unit"):
        read_frame(write(plain(series(), "time,buy_eur_per_kwh")), ["buy_eur_per_kwh"])


@pytest.mark.parametrize(
    "text",
    [
        '# Source: a, b; "c\n# 2021\ntype,persons,share,built,note\n'
        "A,2,0.125,1949-1957,\nB,3,1.5,1958-1968,new\n",
        '"# Source: a; b";;;;\r\n;;;;\r\ntype;persons;share;built;note\r\n'
        "A;2;0,125;1949-1957;\r\nB;3;1,5;1958-1968;new\r\n",
    ],
)
def test_tables_before_and_after_excel(write, text):
    assert read_table(write(text)).fillna({"note": ""}).to_dict("list") == {
        "type": ["A", "B"],
        "persons": [2, 3],
        "share": [0.125, 1.5],
        "built": ["1949-1957", "1958-1968"],
        "note": ["", "new"],
    }


TRIPS = "Fahrzeug;Abfahrt;Ankunft;Strecke [km];Ziel;Ladeleistung [kW]\n"
TRIPS += "a;01.07.2024 17:00;01.07.2024 17:30;12,5;Zuhause;11\na;01.07.2024 07:00;01.07.2024 07:30;12;WORK;\n"


def test_trips_are_sorted_and_in_utc(write):
    trips = read_trips(write(TRIPS))
    assert list(trips) == ["vehicle", "departure", "arrival", "distance_km", "destination", "charging_kw"]
    assert trips.departure.tolist() == [pd.Timestamp("2024-07-01 05:00Z"), pd.Timestamp("2024-07-01 15:00Z")]
    assert trips.destination.tolist() == ["work", "home"]
    np.testing.assert_array_equal(trips[["distance_km", "charging_kw"]], [[12, np.nan], [12.5, 11]])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("07:30", "17:10", "Line 2: the trip departs before"),
        ("07:30", "06:30", "Line 3: the trip arrives before"),
        ("12,5", "-1", "Line 2: .* distance"),
        ("WORK", "moon", "'moon' is none of home"),
        ("Ziel", "x", "Missing column destination"),
    ],
)
def test_impossible_trips_are_named(write, old, new, message):
    with pytest.raises(InputError, match=message):
        read_trips(write(TRIPS.replace(old, new)))


def test_vencopy_folder(tmp_path):
    day = np.linspace(1, 2, 96)
    for name, scale in {
        "drain": 0.1,
        "charging_power": 5,
        "min_battery_level": 8,
        "max_battery_level": 24,
    }.items():
        pd.DataFrame(np.tile(scale * day, 365)).to_csv(
            tmp_path / f"vencopy_output_postprocessor_annual_{name}_MiD17.csv"
        )
        (tmp_path / f"vencopy_output_postprocessor_normalised_{name}_MiD17.csv").touch()
    frame = read_vencopy(tmp_path, ReadOptions(year=2029))
    assert (len(frame), frame.index[0]) == (35040, pd.Timestamp("2028-12-31 23:00Z"))
    assert frame.iloc[96].to_dict() == {
        "available_kw": 5,
        "driving_kwh": 0.1,
        "stored_min_kwh": 8,
        "stored_max_kwh": 24,
    }
    for path in tmp_path.glob("*drain*"):
        path.unlink()
    with pytest.raises(InputError, match="drain in its name"):
        read_vencopy(tmp_path)


def test_a_first_row_without_numbers_is_kept(write):
    table = read_table(write("name,technology,size_mw\nnew,gas,\nold,coal,5\n"))
    assert table["name"].tolist() == ["new", "old"]
