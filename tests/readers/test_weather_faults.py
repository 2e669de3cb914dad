"""Weather in other units, on other planes, at other times, and with failed instruments."""

import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest

from micromodels.errors import InputError, InputWarning
from pipeline.readers import ReadOptions, read_weather
from tests.readers.samples import SITE, sky
from tests.readers.weather_samples import dwd_station, pvgis_epw, pvgis_tilted

pytestmark = pytest.mark.filterwarnings("ignore::micromodels.errors.InputWarning")


@pytest.fixture(scope="module")
def truth():
    return sky()[["temp", "ghi", "dni", "dhi", "wind"]]


def read(path, **options):
    return read_weather(path, ReadOptions(latitude=SITE[0], longitude=SITE[1], **options)).frame


def read_without_warning(path, **options):
    with warnings.catch_warnings(action="error", category=InputWarning):
        return read(path, **options)


def check_hours(frame, truth):
    hourly = frame.resample("1h").mean().drop(columns="dni_w_per_m2")
    assert list(hourly.index) == list(truth.index)
    np.testing.assert_allclose(hourly, truth[["temp", "ghi", "dhi", "wind"]], atol=0.02)


@pytest.mark.parametrize("columns", [{}, {"temp_air_c": "TT_10", "ghi_w_per_m2": "GS_10"}])
def test_ten_minutes_of_a_dwd_station(write, truth, columns):
    check_hours(read_without_warning(write(dwd_station(truth)), columns=columns), truth)


def test_dwd_stamped_in_standard_time_before_2000(write):
    old = sky("1998-06-01", 1)
    check_hours(read(write(dwd_station(old, ahead="1h"))), old)


def test_a_stations_files_are_joined_as_the_message_advises(write, truth, tmp_path):
    sun = dwd_station(truth, ["DS_10", "GS_10"])
    with pytest.raises(InputError, match="into one zip"):
        read(write(sun))
    with zipfile.ZipFile(tmp_path / "station.zip", "w") as archive:
        archive.writestr("produkt_zehn_min_sd.txt", sun)
        archive.writestr("produkt_zehn_min_tu.txt", dwd_station(truth.iloc[24:], ["TT_10", "FF_10"]))
    check_hours(read(tmp_path / "station.zip"), truth.iloc[24:])


def test_a_station_without_diffuse_light(write, truth):
    frame = read(write(dwd_station(truth.assign(dhi=-999 / 0.06))))
    assert 0.1 < frame.dhi_w_per_m2.sum() / frame.ghi_w_per_m2.sum() < 0.4


def test_joules_do_not_pass_for_watts(write, truth):
    path = write(dwd_station(truth, ["GS_10", "TT_10", "FF_10"]).replace("GS_10", "Globalstrahlung"))
    with pytest.raises(InputError, match=r"too little for W/m2.*option unit"):
        read(path)
    assert read_without_warning(path, unit="J/cm2").ghi_w_per_m2.mean() == pytest.approx(
        truth.ghi.mean(), 1e-3
    )


@pytest.mark.parametrize(
    ("start", "column", "factor", "words"),
    [
        ("2023-06-01", "ghi", 0.36, "too little for W/m2"),
        ("2023-01-01", "ghi", 3.6, "more than any sky"),
        ("2023-01-01", "wind", 5, "km/h"),
        ("2023-01-01", "temp", 2.4, "°F"),
    ],
)
def test_another_unit_gives_a_warning(write, start, column, factor, words):
    week = sky(start, 7)[["temp", "ghi", "wind"]]
    with pytest.warns(InputWarning, match=words):
        read(write(week.assign(**{column: week[column] * factor}).to_csv()))


@pytest.mark.parametrize(("column", "code"), [("temp", -127), ("temp", 85), ("wind", 99.9), ("ghi", 65535)])
def test_error_codes_are_gaps(write, truth, column, code):
    coded = truth.copy()
    coded.loc[coded.index[1], column] = code
    with pytest.warns(InputWarning, match="1 error code"):
        frame = read(write(coded.to_csv()))
    np.testing.assert_allclose(frame.iloc[1], truth.iloc[1], atol=0.2)


def test_an_empty_wind_column_is_like_none(write, truth):
    with pytest.warns(InputWarning, match="Left out 'wind'"):
        assert set(read(write(truth.assign(wind=np.nan).to_csv())).wind_m_per_s) == {3}


def test_a_day_without_wind_and_diffuse_light(write, truth):
    holed = truth.drop(columns="dni")
    holed.loc["2023-06-02", ["wind", "dhi"]] = np.nan
    frame = read(write(holed.to_csv()))
    assert frame.wind_m_per_s["2023-06-02 12:00"] == pytest.approx(holed.wind.mean())
    assert frame.dhi_w_per_m2["2023-06-02 12:00"] > 50


@pytest.mark.parametrize("ahead", ["0h", "1h"])
def test_the_epw_of_pvgis_is_in_utc_unless_the_sun_says_otherwise(write, truth, ahead):
    frame = read_weather(write(pvgis_epw(truth, ahead))).frame
    assert frame.index[0] == pd.Timestamp("2015-06-01 00:00Z")
    np.testing.assert_allclose(frame.ghi_w_per_m2, truth.ghi)


def test_both_files_of_a_pvgis_year_agree(shared):
    epw, csv = (read_weather(shared / "faults" / f"pvgis-tmy.{kind}").frame for kind in ("epw", "csv"))
    pd.testing.assert_frame_equal(epw, csv, atol=0.06)


@pytest.mark.parametrize("components", [False, True])
def test_a_tilted_plane_gives_the_horizontal_light(write, components):
    autumn = sky("2023-10-01", 2)
    with pytest.warns(InputWarning, match="tilted by 35°"):
        frame = read_weather(write(pvgis_tilted(autumn, components=components))).frame
    assert list(frame.index) == list(autumn.index)
    np.testing.assert_allclose(frame.ghi_w_per_m2, autumn.ghi, atol=40)


@pytest.mark.parametrize("days", [1, 10])
def test_a_short_file_an_hour_early(write, days):
    early = sky("2024-03-26", days).shift(freq="-1h")
    with pytest.warns(InputWarning, match=r"centred -(59|60|61) minutes"):
        read(write(early.to_csv()))
    assert read(write(early.to_csv()), timezone="UTC-1").index[0] == pd.Timestamp("2024-03-26 00:00Z")


def test_cloudy_afternoons_are_no_shift(write, truth):
    cloudy = truth[["temp", "wind"]].assign(ghi=truth.ghi * np.where(truth.index.hour > 11, 0.3, 1))
    read_without_warning(write(cloudy.to_csv()))


@pytest.mark.parametrize("options", [{"cumulative": True}, {"column": "ghi"}, {"year": 2030}])
def test_an_option_without_effect_is_named(write, truth, options):
    with pytest.warns(InputWarning, match=f"option {next(iter(options))}.* not used"):
        read(write(truth.to_csv()), **options)
