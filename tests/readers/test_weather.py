import json
import zipfile

import numpy as np
import pandas as pd
import pytest

from micromodels.errors import InputError, InputWarning
from pipeline.readers import ReadOptions, read_weather
from pipeline.runtime.files import write_csv
from tests.readers.samples import SITE, WEATHER_FORMATS, sky

pytestmark = pytest.mark.filterwarnings("ignore::micromodels.errors.InputWarning")

AT_SITE = ReadOptions(latitude=SITE[0], longitude=SITE[1])


@pytest.fixture(scope="module")
def truth():
    return sky()


@pytest.mark.parametrize("layout", WEATHER_FORMATS)
def test_every_layout_gives_the_same_sky(write, truth, layout):
    weather = read_weather(write(WEATHER_FORMATS[layout](truth)))
    frame = weather.frame
    assert (weather.format, weather.latitude, weather.longitude) == (layout, *SITE)
    assert weather.typical is (layout == "DWD test reference year")
    assert list(frame.index.strftime("%m-%d %R")) == list(truth.index.strftime("%m-%d %R"))
    np.testing.assert_allclose(
        frame.drop(columns="dni_w_per_m2"), truth[["temp", "ghi", "dhi", "wind"]], atol=1e-6
    )
    high = truth.ghi.to_numpy() > 200
    np.testing.assert_allclose(frame.dni_w_per_m2[high], truth.dni[high], rtol=0.03)


def test_global_irradiance_alone_is_split_given_the_site(write, truth):
    path = write(truth[["temp", "ghi"]].to_csv())
    with pytest.raises(InputError, match="latitude"):
        read_weather(path)
    with pytest.warns(InputWarning, match="lacks the wind"):
        frame = read_weather(path, AT_SITE).frame
    assert frame.dni_w_per_m2.sum() == pytest.approx(truth.dni.sum(), rel=0.15)
    assert (frame.dhi_w_per_m2 <= frame.ghi_w_per_m2).all()


def test_a_converted_file_reads_back_unchanged(write, truth, tmp_path):
    frame = read_weather(write(WEATHER_FORMATS["ERA5"](truth))).frame
    write_csv(frame, tmp_path / "out.csv")
    pd.testing.assert_frame_equal(read_weather(tmp_path / "out.csv").frame, frame, atol=1e-6)


def test_irradiance_at_night_names_the_zone_option(write, truth):
    with pytest.raises(InputError, match=r"at night.*\+6\.0 hours.*timezone"):
        read_weather(write(truth.shift(freq="6h").to_csv()), AT_SITE)


def test_a_file_without_irradiance_says_so(write, truth):
    with pytest.raises(InputError, match="lacks global horizontal irradiance"):
        read_weather(write(truth[["temp", "wind"]].to_csv()))


def test_an_impossible_value_is_named(write, truth):
    with pytest.raises(InputError, match=r"'ghi' is .* cannot be in W/m2"):
        read_weather(write(truth.assign(ghi=truth.ghi * 3600).to_csv()))


def test_missing_codes_of_epw_are_gaps(write, truth):
    holed = truth.copy()
    holed.iloc[10, holed.columns.get_indexer(["temp", "ghi"])] = [99.9, 9999]
    frame = read_weather(write(WEATHER_FORMATS["EPW"](holed))).frame
    assert frame.temp_air_c.iloc[10] == pytest.approx(truth.temp.iloc[[9, 11]].mean())
    assert frame.ghi_w_per_m2.iloc[10] == pytest.approx(truth.ghi.iloc[[9, 11]].mean())


def test_era5_archive_with_one_file_for_each_group(write, truth, tmp_path):
    path = write(WEATHER_FORMATS["ERA5"](truth))
    table = pd.read_csv(path, index_col=0, dtype=str)
    with zipfile.ZipFile(tmp_path / "era5.zip", "w") as archive:
        archive.writestr("a.csv", table.drop(columns=["ssrd", "fdir"]).to_csv())
        archive.writestr("b.csv", table.drop(columns=["t2m", "u10", "v10"]).to_csv())
    pd.testing.assert_frame_equal(read_weather(tmp_path / "era5.zip").frame, read_weather(path).frame)


def pvgis_json(truth, slope):
    rows = [
        {"time": f"{w.Index:%Y%m%d:%H}30", "G(i)": w.ghi, "H_sun": 0, "T2m": w.temp, "WS10m": w.wind}
        for w in truth.itertuples()
    ]
    mounting = {"fixed": {"slope": {"value": slope, "optimal": False}}}
    inputs = {"location": {"latitude": 50.0, "longitude": 10.0}, "mounting_system": mounting}
    return json.dumps({"inputs": inputs, "outputs": {"hourly": rows}})


def test_pvgis_must_be_horizontal(write, truth):
    frame = read_weather(write(pvgis_json(truth, 0))).frame
    assert frame.ghi_w_per_m2.to_dict() == truth.ghi.to_dict()
    with pytest.raises(InputError, match="tilted by 35°"):
        read_weather(write(pvgis_json(truth, 35)))


def nsrdb(frame, years):
    head = "Source,Location ID,Latitude,Longitude,Time Zone,Local Time Zone\nNSRDB,1,50,10,1,1\n"
    local = frame.index.tz_convert("Etc/GMT-1")
    parts = {
        "Year": years,
        "Month": local.month,
        "Day": local.day,
        "Hour": local.hour,
        "Minute": local.minute,
    }
    return head + frame.assign(**parts).to_csv(index=False)


def test_instants_are_interpolated_to_the_middle_of_their_interval(write, truth):
    frame = read_weather(write(nsrdb(truth, 2023))).frame
    assert frame.ghi_w_per_m2["2023-06-01 06:00"] == pytest.approx(truth.ghi.iloc[6:8].mean())


def test_a_typical_year_is_known_by_its_jumps_and_fits_a_leap_year(write):
    year = sky("2022-12-31 23:00", 365)
    path = write(nsrdb(year, 2000 + year.index.tz_convert("Etc/GMT-1").month * 7 % 12))
    weather = read_weather(path, ReadOptions(year=2024))
    assert weather.typical
    assert len(weather.frame) == 366 * 24
    assert weather.frame.temp_air_c["2024-03-01 12:00"] == year.temp["2023-03-01 12:00"]


def test_kilowatts_are_read_only_where_the_name_says_so(write, truth):
    table = truth[["temp", "wind"]].assign(ghi=truth.ghi / 1000)
    with pytest.raises(InputError, match="too little for W/m2"):
        read_weather(write(table.to_csv()), AT_SITE)
    frame = read_weather(write(table.rename(columns={"ghi": "GHI [kW/m²]"}).to_csv()), AT_SITE).frame
    np.testing.assert_allclose(frame.ghi_w_per_m2, truth.ghi)


def test_pvgis_typical_year_as_json(write, truth):
    rows = [
        {
            "time(UTC)": f"{w.Index:2011%m%d:%H%M}",
            "T2m": w.temp,
            "G(h)": w.ghi,
            "Gb(n)": w.dni,
            "Gd(h)": w.dhi,
        }
        for w in truth.itertuples()
    ]
    inputs = {"location": {"latitude": 50.0, "longitude": 10.0, "irradiance_time_offset": 0.5}}
    outputs = {"months_selected": [{"month": 6, "year": 2011}], "tmy_hourly": rows}
    weather = read_weather(write(json.dumps({"inputs": inputs, "outputs": outputs})))
    assert (weather.typical, weather.frame.index[0]) == (True, pd.Timestamp("2015-06-01 00:00Z"))
    np.testing.assert_allclose(weather.frame.ghi_w_per_m2, truth.ghi)
