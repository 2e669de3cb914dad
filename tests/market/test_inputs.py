"""The tables, the national downloads and AMIRIS's results, and the command where it needs no main job."""

import shutil

import numpy as np
import pandas as pd
import pytest

from micromodels.errors import InputError, InputWarning
from pipeline.readers import ReadOptions, read_prices
from pipeline.studies.market import tables
from pipeline.studies.market.amiris import read_amiris
from pipeline.studies.market.downloads import read_national
from pipeline.studies.market.fuel_prices import read_fuel_prices
from pipeline.studies.market.households import Households
from tests.studies import ROOT, hausflex

NEW_YEAR_2030 = 30 * 365 * 86400
MARKET_HEADER = "AgentId;TimeStep;AwardedEnergyInMWH;ElectricityPriceInEURperMWH;DispatchSystemCostInEUR"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def write(tmp_path):
    def write(name, *lines):
        (tmp_path / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
        return tmp_path / name

    return write


def edit_table(path, old, new):
    shutil.copytree(ROOT / tables.FOLDER, tables.FOLDER)
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def test_years_between_the_columns_and_empty_cells_are_interpolated():
    edit_table(tables.YEARS, "co2_eur_per_t,53,81,84,65,74,110,160,180", "co2_eur_per_t,0,,,,,90,110,")
    assert [tables.power_system(year).co2_eur_per_t for year in (2024, 2035, 2045)] == [30, 100, 110]


@pytest.mark.parametrize(
    ("path", "old", "new", "message"),
    [
        (tables.YEARS, "oil_mw,3000", "oil_mw,lots", "'lots' in column 'in_2021'"),
        (tables.YEARS, "oil_mw,3000", "oil_mw,-3000", "oil.capacity_mw: Input should be greater"),
        (tables.YEARS, "oil_mw,", "petrol_mw,", "no row 'oil_mw'"),
        (tables.YEARS, "added_demand_mw,", "growth_mw,", "no row 'added_demand_mw'"),
        (tables.STORES, "battery,3,0.88,assumed", "", "'battery_mw' belongs to no technology"),
        (tables.STORES, "battery,3,0.88", "battery,3,88", "battery: efficiency"),
        (tables.STORES, "battery,", "pumped_hydro,", "pumped_hydro has more than one row"),
        (tables.TECHNOLOGIES, "1,solar,1", "1,sollar,1", "Did you mean 'solar'"),
        (tables.TECHNOLOGIES, "oil,oil", "oil,diesel", "oil burns 'diesel'"),
    ],
)
def test_a_mistake_in_a_table_is_named(path, old, new, message):
    edit_table(path, old, new)
    with pytest.raises(InputError, match=message):
        tables.power_system(2021)


def test_only_new_devices_are_added_and_not_their_owners_load():
    hours = pd.date_range("2030-01-01", periods=2, freq="h", tz="UTC", name="time")
    home = pd.DataFrame({"type": "A", "load_kw": 1.0, "pv_peak_kw": 8.0, "inflexible_kw": [-3.0, 0.0]}, hours)
    index = pd.MultiIndex.from_product([[2023, 2040], ["A"]], names=["year", "type"])
    adopters = pd.DataFrame({"pv_battery": [1000.0, 3000.0], "ev": [1000.0, 2000.0]}, index)
    means = {"pv_battery": home, "ev": home[["type"]].assign(inflexible_kw=[0.0, 11.0])}
    homes = Households("any", pd.DataFrame(), means, adopters, params=None)
    assert homes.new_devices_mw("pv_battery", 2023, 2040).tolist() == [-8, -2]
    assert homes.new_devices_mw("ev", 2023, 2040).tolist() == [0, 11]
    assert homes.new_devices_mw("ev", 2040, 2040).tolist() == [0, 0]
    assert homes.new_pv_mw(2023, 2040) == 16


def national_file(write, days=2, start="2024-06-01"):
    """In the layout of Energy-Charts, by the quarter-hour."""
    stamps = pd.date_range(start, periods=96 * days, freq="15min", tz="Europe/Berlin")
    rows = [
        f"{t.isoformat(timespec='minutes')},2000,9000,{max(0, 6 - abs(t.hour - 13)) * 7000},55000"
        for t in stamps
    ]
    return write(f"{start}.csv", "Date (GMT+1),Wind offshore,Wind onshore,Solar,Load", ",MW,MW,MW,MW", *rows)


def test_load_and_generation_may_share_a_file(write):
    path = national_file(write)
    hours = read_national(path, path)
    assert len(hours) == 48
    assert hours.loc["2024-06-01 11:00Z"].to_dict() == pytest.approx(
        {"solar_mw": 42000, "wind_onshore_mw": 9000, "wind_offshore_mw": 2000, "load_mw": 55000}
    )
    with pytest.raises(InputError, match=r"covers 2024-06-01 to 2024-06-02, but .* covers 2023-06-01"):
        read_national(path, national_file(write, start="2023-06-01"))


def test_of_several_years_the_fullest_is_taken(write):
    path = national_file(write, days=370, start="2023-12-28")
    with pytest.warns(InputWarning, match="Only 2024 was used"):
        assert len(read_national(path, path)) == 366 * 24


def test_up_to_twelve_months_are_kept_across_the_new_year(write):
    path = national_file(write, days=5, start="2023-12-30")
    assert len(read_national(path, path)) == 5 * 24


TURN_OF_THE_MONTH = pd.date_range("2024-01-31 22:00Z", periods=2, freq="h")  # German midnight lies between


@pytest.mark.parametrize(
    "lines",
    [
        ["month,gas_eur_per_mwh", "2024-01,30.5", "2024-02,20"],
        ["Monat;Erdgas [€/MWh]", "01.2024;30,5", "02.2024;20,0"],
        ["TTF (EUR/MWh),Month", "20,Feb 2024", "30.5,Jan 2024"],
        ["date,gas_eur_per_mwh", "01/01/2024,30.5", "01/02/2024,20"],
        ["date,gas_eur_per_mwh", "1/1/2024,30.5", "2/1/2024,20"],
        ["period,Gas EUR/MWh", "2024M01,30.5", "2024M02,20"],
        ["Datum;Gaspreis in EUR/MWh", "02.01.2024;30", "31.01.2024;31", "01.02.2024;20"],
        ["date,gas_eur_per_mwh", "2023-12-01,99", "2024-01-01,30.5", "2024-02-01,20", "2024-03-01,"],
    ],
)
def test_fuel_prices_are_read_by_german_month(write, lines):
    prices = read_fuel_prices(write("fuels.csv", *lines), ReadOptions(), TURN_OF_THE_MONTH, 2024)
    assert prices.to_dict("list") == {"gas_eur_per_mwh": [30.5, 20]}


def test_quoted_units_and_dollars_are_converted(write):
    header = "month,gas_ttf_usd_per_mmbtu,coal_south_africa_usd_per_t,brent_usd_per_bbl,EUA [EUR/t]"
    path = write("fuels.csv", header, "2024-01,10.82,108.2,108.2,65", "2024-02,1,1,1,1")
    assert read_fuel_prices(path, ReadOptions(), TURN_OF_THE_MONTH, 2024).iloc[0].to_dict() == pytest.approx(
        {
            "gas_eur_per_mwh": 34.12,
            "hard_coal_eur_per_mwh": 14.33,
            "oil_eur_per_mwh": 58.82,
            "co2_eur_per_t": 65,
        },
        abs=0.01,
    )


def test_the_markets_own_year_goes_first_and_what_is_not_used_is_named(write):
    path = write("fuels.csv", "month,gas_eur_per_mwh,wheat", "2024-01,1,0", "2024-02,2,0", "2040-01,50,0")
    with pytest.warns(InputWarning) as said:
        prices = read_fuel_prices(path, ReadOptions(), TURN_OF_THE_MONTH, 2040)
    assert prices["gas_eur_per_mwh"].tolist() == [50, 25]
    assert "Not used: 'wheat'" in str(said[0].message)
    assert "no price for '2040-02'" in str(said[1].message)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["month,gas", "2024-01,30", "2024-02,30"], "'gas' needs a unit"),
        (["month,gas_ct_per_kwh", "2024-01,3", "2024-02,3"], "needs a unit"),
        (["month,gas_eur_per_mwh", "2019-01,30", "2019-02,30"], "covers 2019-01 to 2019-02"),
        (["month,price", "2024-01,30", "2024-02,30"], "No column holds a fuel"),
        (["month,gas_eur_per_mwh", "2024-01,30", "2024-02,30", "2024-13,30"], "Line 4"),
        (["month,gas TTF EUR/MWh,gas THE EUR/MWh", "2024-01,30,31", "2024-02,30,31"], "may each hold"),
    ],
)
def test_a_mistake_in_the_fuel_prices_is_named(write, lines, message):
    with pytest.raises(InputError, match=message):
        read_fuel_prices(write("fuels.csv", *lines), ReadOptions(), TURN_OF_THE_MONTH, 2024)


def test_dearer_gas_in_the_users_file_raises_the_prices(write, capsys):
    data, means = national_file(write), []
    for price in (20, 60):
        fuels = write("fuels.csv", "month,gas_eur_per_mwh", f"2024-06,{price}", "2024-07,1")
        arguments = ["--no-households", "--load", data, "--generation", data, "--fuels", fuels]
        assert hausflex(capsys, "market", "-o", "out", *arguments)[0] == 0
        means.append(pd.read_csv("out/hours.csv")["price_eur_per_mwh"].mean())
    assert means[1] > means[0] + 10


def test_tables_without_months_or_ramping_have_neither():
    edit_table(tables.YEARS, "ramp_eur_per_mwh_per_gw", "# ramp")
    assert tables.gas_factors(TURN_OF_THE_MONTH).tolist() == [0.87, 0.74]
    tables.MONTHS.unlink()
    assert tables.gas_factors(TURN_OF_THE_MONTH).tolist() == [1, 1]
    assert tables.power_system(2024).ramp_eur_per_mwh_per_gw == 0


def test_without_households_the_command_needs_no_study(capsys):
    code, said = hausflex(capsys, "market", "-o", "out", "--no-households", "--year", "2023")
    assert code == 0, said
    assert "synthetic" in said
    assert pd.read_csv("out/hours.csv")["demand_mw"].sum() == pytest.approx(458e6, rel=0.03)  # SMARD


def test_the_market_of_2024_resembles_the_real_one(shared, capsys):
    data = shared / "data"
    code, said = hausflex(
        capsys,
        *("market", "-o", "out", "--no-households"),
        *("--load", data / "load/smard_en_load_hourly_2024_2025.csv"),
        *("--generation", data / "load/smard_de_generation_quarterhour_2024.csv"),
        *("--prices", data / "prices/smard_de_hourly_2023_2024.csv"),
    )
    assert code == 0, said
    assert "against a real 78.5" in said
    hours = pd.read_csv("out/hours.csv")
    assert hours["price_eur_per_mwh"].mean() == pytest.approx(78.51, rel=0.1)
    ours = pd.Series(hours["price_eur_per_mwh"].to_numpy(), pd.DatetimeIndex(hours["time"]))
    real = read_prices(data / "prices/smard_de_hourly_2023_2024.csv")[ours.index]
    assert (ours - real).abs().mean() < 17
    assert ours.corr(real) > 0.81
    assert 78 < ours.resample("D").apply(np.ptp).mean() < 140
    assert 280 < (ours < 0).sum() < 640
    published = pd.read_csv(data / "load/smard_en_load_hourly_2024_2025.csv", sep=";", thousands=",")
    assert np.abs(hours["residual_load_mw"] - published.iloc[:8784, -1]).mean() < 500


@pytest.mark.parametrize(
    "stamp",
    [
        lambda hour: NEW_YEAR_2030 + 3600 * hour + 3,
        lambda hour: f"2030-01-01 0{hour}:00:00",
        lambda hour: f"2030-01-01_0{hour}:00:03",
    ],
)
@pytest.mark.parametrize("energy", ["AwardedEnergyInMWH", "TotalAwardedPowerInMW"])
def test_amiris_results_are_read_in_each_layout(write, stamp, energy):
    rows = [f"1;{stamp(hour)};{50000.5 + hour};{-10.25 * hour};1.25E7" for hour in range(3)]
    hours = read_amiris(write("market.csv", MARKET_HEADER.replace("AwardedEnergyInMWH", energy), *rows))
    assert hours.index[0] == pd.Timestamp("2029-12-31 23:00Z")
    assert hours.iloc[2].to_dict() == {
        "price_eur_per_mwh": -20.5,
        "demand_mw": 50002.5,
        "system_cost_eur": 1.25e7,
    }


def test_in_a_folder_demand_is_what_the_demand_traders_got(write, tmp_path):
    steps = [NEW_YEAR_2030 + 3600 * hour for hour in range(3)]
    write("DayAheadMarketSingleZone.csv", MARKET_HEADER, *(f"1;{step + 3};900.0;40.0;1.0" for step in steps))
    rows = [row for n in (100, 200) for t in steps for row in (f"{n};{t - 1};999.0;", f"{n};{t + 4};;{n}.0")]
    write("DemandTrader.csv", "AgentId;TimeStep;RequestedEnergyInMWH;AwardedEnergyInMWH", *rows)
    assert read_amiris(tmp_path)["demand_mw"].tolist() == [300] * 3


def test_one_market_and_year_of_several_is_chosen(write):
    steps = [NEW_YEAR_2030 + 3600 * hour for hour in range(-2, 3)]
    path = write(
        "zones.csv", MARKET_HEADER, *(f"{n};{step};9.0;{n}0.0;1.0" for n in (1, 2) for step in steps)
    )
    assert read_amiris(path, agent=2)["price_eur_per_mwh"].tolist() == [20] * 3
    assert len(read_amiris(path, 2029, agent=1)) == 2
    with pytest.raises(InputError, match=r"AgentId 1, 2\. Set amiris_agent"):
        read_amiris(path)
    with pytest.raises(InputError, match="not 2040"):
        read_amiris(path, 2040, agent=1)
    with pytest.raises(InputError, match="no column ElectricityPriceInEURperMWH"):
        read_amiris(write("other.csv", "AgentId;TimeStep;OfferedEnergyInMWH", "1;0;2.0", "1;3600;2.0"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--load", "a.csv"], "give both load and generation"),
        (["--prices", "a.csv"], "real prices are compared with"),
        (["--amiris", "a", "--exact"], "go with neither"),
        (["--set", "shares=25"], "less than or equal to 1"),
        (["--set", "iteration.pases=3"], "Did you mean 'passes'"),
        (["--read", "latitude=51"], "--read takes FILE.KEY=VALUE"),
        (["--year", "2060"], "less than or equal to 2045"),
        (["--no-households", "--set", "case=kiel"], "Unknown case 'kiel'"),
        ([], "There is no params.yaml here"),
    ],
)
def test_the_command_names_a_mistake_and_writes_nothing(capsys, tmp_path, arguments, message):
    code, said = hausflex(capsys, "market", "-o", "out", *arguments)
    assert code == 2
    assert message in said
    assert not (tmp_path / "out").exists()
