"""Publishers' own files against check values from an independent parser."""

from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from pvlib import iotools, solarposition

from micromodels.errors import InputError
from micromodels.timeseries import HOUR, step_hours, year_index
from pipeline.readers import ReadOptions, read_frame, read_hot_water, read_load, read_prices, read_weather

pytestmark = pytest.mark.filterwarnings("ignore::micromodels.errors.InputWarning")

# Rows, the first interval's start in UTC, minutes a step, and the mean, least and greatest value.
PRICES = """
prices/energy-charts_en_2018.csv             8760 2017-12-31T23:00 60 44.469  -76.01  128.26
prices/energy-charts_en_2019.csv             8760 2018-12-31T23:00 60 37.667  -90.01  121.46
prices/energy-charts_en_2023.csv             8760 2022-12-31T23:00 60 95.175 -500     524.27
prices/smard_de_hourly_2023_2024.csv        17544 2022-12-31T23:00 60 86.832 -500     936.28
prices/smard_de_quarterhour_2024_head.csv    8828 2023-12-31T23:00 15 67.328   -9.98  174.7
prices/energy-charts_de_exaa_15min_2023.csv 35040 2022-12-31T23:00 15 95.037 -149.99  800
prices/entsoe_old_de_2019.csv                8760 2018-12-31T23:00 60 37.667  -90.01  121.46
prices/entsoe_new_FINLAND_2024.csv           8784 2023-12-31T23:00 60 45.57   -20.01 1896
prices/energy-charts_api_price.json            48 2024-12-09T23:00 60 208.24   83.7   445.08
prices/awattar_api.json                        24 2024-12-15T23:00 60 105.98   46.76  136.19
feng/dayahead_2024_11.csv                    2880 2024-10-31T23:00 15 112.71 -499.99 1398.02
feng/dayahead_2025_10.csv                    2980 2025-09-30T22:00 15 84.402   -5.09  508.38
feng/dayahead_2025_11.csv                    2880 2025-10-31T23:00 15 101.88    4.35  399.93
"""
# After the file: the column, and the kW that one unit of the file makes.
LOADS = """
feng/demand_2024_11.csv - 4e3 2880 2024-10-31T23:00 15 14367  9613 18386.2
feng/demand_2025_11.csv - 4e3 2880 2025-10-31T23:00 15 14522  9539.5 18724.6
load/smard_en_load_hourly_2022_2023.csv - 1e3 17520 2021-12-31T23:00 60 53692 30902.8 78680.5
load/smard_en_load_hourly_2022_2023.csv residual 1e3 17520 2021-12-31T23:00 60 32029 -5647 70964
load/smard_en_load_hourly_2024_2025.csv - 1e3 17544 2023-12-31T23:00 60 53085 32413.2 75635.2
load/smard_en_load_hourly_2024_2025.csv residual 1e3 17544 2023-12-31T23:00 60 29822 -8443.14 68275.8
load/smard_de_load_quarterhour_2024.csv - 4e3 35136 2023-12-31T23:00 15 13249  8075 18941.8
load/smard_de_generation_quarterhour_2024.csv offshore 4e3 35136 2023-12-31T23:00 15 730.52 0 1868.25
load/smard_de_generation_quarterhour_2024.csv onshore 4e3 35136 2023-12-31T23:00 15 3203.6 10.5 11605.5
load/smard_de_generation_quarterhour_2024.csv photovoltaik 4e3 35136 2023-12-31T23:00 15 1797.3 0.5 11766.5
load/fame_load_2019.csv - 1e3 8760 2018-12-31T23:00 60 60211 29488 88372
profiles/household_efh_15min_2019.csv - 1e-3 35040 2018-12-31T23:00 15 114.16 15.9 1741.3
profiles/lpg_SumProfiles_electricity_head.csv - 60 20160 2020-12-31T23:00 1 0.0060254 0.00116467 0.0856622
"""
# After the step: latitude, longitude, and the means of temperature, GHI, DNI, DHI and wind.
WEATHER = """
potsdam_2019_nsrdb_15min.csv   35040 2019-01-01T00:00 15 52.41   13.06   11.088 111.91 121.45 49.981 3.08
aachen_2023_dwd_10min.csv      52560 2022-12-31T23:50 10 50.775   6.083  11.52  130.69 nan    66.401 4.9697
duesseldorf_2024_dwd_15min.csv 35136 2023-12-31T23:45 15 51.296   6.7686 12.263 112.7  nan    64.598 4.1057
open-meteo_forecast.json          72 2026-03-01T22:00 60 50      10      5.7681 131.77 nan    41.921 nan
pvgis_tmy_48.35N10.16E.csv      8760 2015-01-01T00:00 60 48.351  10.164  8.9024 138.93 130.65 67.486 nan
dwd_try2015_muehldorf.dat       8760 2014-12-31T23:00 60 48.2432 12.5286 8.8331 133.17 nan    nan    2.4874
aachen_TMYx.epw                 8760 2014-12-31T23:00 60 50.7983  6.0244 9.7395 127.85 96.357 72.52  3.6699
"""
# Files that are no complete weather: what they lack, and one of their columns.
PARTIAL = """
open-meteo_muenchen_2023_2024_temp.csv  global temperature_2m 17544 2022-12-31T22:00 60 10.689 -13.6 33.9
open-meteo_central_de_2024_2025.csv     global temperature_2m 17544 2024-01-01T00:00 60 9.9417 -10.9 33.4
open-meteo_central_de_2024_2025.csv     global wind_speed_10m 17544 2024-01-01T00:00 60 11.322 0 41.8
"""


def each(table):
    rows = [line.split() for line in table.strip().splitlines()]
    return pytest.mark.parametrize("row", rows, ids=lambda row: row[0])


def check_index(index, rows, first, minutes):
    assert (len(index), index[0]) == (int(rows), pd.Timestamp(first, tz="UTC"))
    assert 60 * step_hours(index) == pytest.approx(int(minutes))


def check(values, *expected):
    check_index(values.index, *expected[:3])
    assert [values.mean(), values.min(), values.max()] == pytest.approx(
        list(map(float, expected[3:])), rel=5e-5
    )


@each(PRICES)
def test_prices(shared, row):
    check(read_prices(shared / "data" / row[0]), *row[1:])


def test_publishers_agree_hour_by_hour(shared):
    def read(name):
        return read_prices(shared / "data/prices" / name)

    pd.testing.assert_series_equal(read("entsoe_old_de_2019.csv"), read("energy-charts_en_2019.csv"))
    charts = read("energy-charts_en_2023.csv")
    np.testing.assert_allclose(read("smard_de_hourly_2023_2024.csv")[charts.index], charts)


@each(LOADS)
def test_loads(shared, row):
    name, column, kw, *expected = row
    check(
        read_load(shared / "data" / name, ReadOptions(column=column.strip("-") or None)) / float(kw),
        *expected,
    )


def test_a_capacity_factor_is_no_load_until_it_has_a_unit(shared):
    path = shared / "data/load/fame_pv_integer_stamps.csv"
    with pytest.raises(InputError, match="capacity factor"):
        read_load(path)
    check(read_load(path, ReadOptions(unit="kW")), 8760, "2029-12-31T23:00", 60, 0.10845, 0, 0.637737)


def test_hot_water(shared):
    folder, kwh_per_l = shared / "data/profiles", 4.18 * 35 / 3600
    litres = read_hot_water(folder / "lpg_SumProfiles_warm_water_head.csv") / kwh_per_l
    check(litres, 20160, "2020-12-31T23:00", 1, 0.17498, 0, 15)
    litres = read_hot_water(folder / "dhwcalc_160L_15min.txt") / kwh_per_l
    check(4 * litres, 35040, "2017-12-31T23:00", 15, 6.6667, 0, 795)
    with pytest.raises(InputError, match="log of settings"):
        read_hot_water(folder / "dhwcalc_160L_15min_log.txt")


@each(WEATHER)
def test_weather(shared, row):
    weather = read_weather(shared / "data/weather" / row[0])
    check_index(weather.frame.index, *row[1:4])
    found, expected = (
        np.array([weather.latitude, weather.longitude, *weather.frame.mean()]),
        np.array(row[4:], float),
    )
    np.testing.assert_allclose(found[expected > 0], expected[expected > 0], rtol=5e-5)
    assert weather.typical is (row[2] < "2016")
    middle = weather.frame.index + int(row[3]) / 120 * HOUR
    solar_hour = (middle - middle.normalize()) / HOUR + weather.longitude / 15
    solar_hour += solarposition.equation_of_time_pvcdrom(middle.dayofyear) / 60
    assert np.average(solar_hour, weights=weather.frame.ghi_w_per_m2) == pytest.approx(12, abs=0.25)


@each(PARTIAL)
def test_partial_weather_says_what_it_lacks_and_gives_its_columns(shared, row):
    name, lack, column, *expected = row
    with pytest.raises(InputError, match=lack):
        read_weather(shared / "data/weather" / name)
    options = ReadOptions(columns={"value": column})
    check(read_frame(shared / "data/weather" / name, ["value"], options=options).value, *expected)


@pytest.mark.parametrize(
    ("name", "oracle"),
    [
        ("potsdam_2019_nsrdb_15min.csv", iotools.read_nsrdb_psm4),
        ("pvgis_tmy_48.35N10.16E.csv", iotools.read_pvgis_tmy),
    ],
)
def test_rows_agree_with_pvlibs_readers(shared, name, oracle):
    ours, theirs = (
        read_weather(shared / "data/weather" / name).frame,
        oracle(shared / "data/weather" / name)[0],
    )
    assert list(ours.index.strftime("%m-%d %R")) == list(theirs.index.strftime("%m-%d %R"))
    np.testing.assert_allclose(ours[["temp_air_c", "wind_m_per_s"]], theirs[["temp_air", "wind_speed"]])


@pytest.mark.parametrize("name", ["ev_month", "pv_battery_negative_week", "pv_battery_year"])
def test_dispatch_cases_equal_a_plain_parse(shared, name):
    path = shared / "cases" / f"{name}.csv"
    expected = pd.read_csv(path, index_col="time", parse_dates=True)
    frame = read_frame(path, expected.columns)
    assert list(frame.index) == list(expected.index)
    np.testing.assert_allclose(frame, expected, rtol=1e-14)


@pytest.mark.filterwarnings("error::micromodels.errors.InputWarning")
@pytest.mark.parametrize(
    ("package", "pattern", "site"),
    [
        ("dibs_data", "*Kiel*2007-2021.epw", (54.3761, 10.1433)),
        ("demandlib", "TRY2010_04*", (52.3833, 13.0667)),
    ],
)
def test_packaged_typical_years_fill_a_german_year(package, pattern, site):
    weather = read_weather(next(files(package).joinpath(".").rglob(pattern)))
    assert weather.typical
    assert (weather.latitude, weather.longitude) == pytest.approx(site, abs=1e-4)
    assert weather.frame.index.equals(year_index(2015, HOUR))
