"""The default fleets as wholes: their ends, their equipment, and their likeness to measured homes."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from benchmarks import measured
from pipeline import layout
from pipeline.fleet.cases import build_case
from pipeline.fleet.dispatching import dispatch_case
from pipeline.fleet.households.population import Population
from pipeline.fleet.technologies import TECHNOLOGIES
from pipeline.params.cases import Case
from pipeline.params.config import Params, load_params
from pipeline.params.validation import load_yaml
from pipeline.report.sampling import standard_error
from tests.studies import ROOT, edit_params

pytestmark = pytest.mark.filterwarnings("ignore::micromodels.errors.InputWarning")


def same_day_again(params, days):
    case = params.cases["kiel_volatile"].model_copy(update={"last_day": pd.Timestamp(2030, 1, days).date()})
    series = build_case("january", case, params)
    again = series.iloc[np.arange(len(series)) % 96].set_axis(series.index)
    again.attrs = series.attrs
    return again


@pytest.mark.parametrize("file", [layout.PARAMS, layout.EN4U_PARAMS])
@pytest.mark.parametrize("model", TECHNOLOGIES)
def test_where_all_days_are_alike_the_first_and_last_are_too(fresh_study, model, file):
    shutil.copy(ROOT / file, layout.PARAMS)
    sizes = {"pv_kwp": 8, "battery_kwh": 8}
    edit_params(
        fresh_study, {"pv_battery.sizes": sizes, "heat_pump.households_per_type": 2, "parallel.workers": 1}
    )
    edit_params(fresh_study, {f"{name}.households_per_type": 32 for name in ("ev", "pv_battery")})
    params = load_params()
    means = dispatch_case(
        TECHNOLOGIES[model], "a", same_day_again(params, 21), Population.of(params), params
    ).means
    for _, kw in means.groupby("time")[["optimised_kw", "inflexible_kw"]].mean().items():
        assert max(kw[:48].max(), kw[-48:].max()) <= 1.1 * kw[48:-48].max()
        assert min(kw[:48].mean(), kw[-48:].mean()) >= 0.6 * kw[48:-48].mean()


def test_the_named_params_are_the_released_households():
    released = load_yaml(Params, ROOT / "tests/promises/stored/v1/params.yaml")
    named = load_yaml(Params, ROOT / layout.EN4U_PARAMS)
    for name in (*TECHNOLOGIES, "tariff", "adoption"):
        ours, theirs = (
            getattr(each, name).model_dump(exclude={"households_per_type"}) for each in (named, released)
        )
        assert ours == theirs


def test_roofs_face_their_own_way_and_typed_sizes_come_first(fresh_study):
    table = pd.read_csv(layout.HOUSEHOLD_TYPES, comment="#")
    table.assign(pv_kwp=np.where(table["type"] == "MH2", 3.0, np.nan)).to_csv(
        layout.HOUSEHOLD_TYPES, index=False
    )
    noon = {}
    for azimuth in (90, 180, 270):
        edit_params(fresh_study, {"pv_battery.roofs": {"azimuth_deg": azimuth}})
        params, technology = load_params(), TECHNOLOGIES["pv_battery"]
        case = Case(**dict(params.cases["kiel_calm"]) | {"first_day": "2030-06-01", "last_day": "2030-06-10"})
        conditions = technology.conditions("a", build_case("a", case, params), params)
        home = technology.dispatch(Population.of(params).find("MH2"), conditions)
        noon[azimuth] = np.average(home.inputs.index.hour, weights=home.inputs["pv_kw"])
        assert home.equipment.startswith("3 kWp")
        if azimuth == 180:
            assert home.inputs["pv_kw"].sum() == approx(
                3 * conditions.series["pv_kw_per_kwp"].sum(), rel=0.01
            )
    assert noon[90] + 0.5 < noon[180] < noon[270] - 0.5


@pytest.mark.slow
def test_the_default_fleets_resemble_measured_homes_in_a_year_that_chose_no_setting(fresh_study, shared):
    edit_params(fresh_study, {f"{name}.households_per_type": 8 for name in TECHNOLOGIES})
    files = (Path("weather/aachen_2023_dwd_10min.csv"), Path("prices/smard_de_hourly_2023_2024.csv"))
    case = Case(site="aachen", weather=shared / "data" / files[0], prices=shared / "data" / files[1])
    ours = measured.simulated(build_case("real", case, load_params()), load_params())
    day, real_day = (
        each.curves["Heat pumps: winter day"] for each in (ours, measured.measured(shared / "measured"))
    )
    assert (day - real_day).abs().mean() <= 0.12
    assert day.corr(real_day) >= 0.7
    bounds = {
        "Heat pumps: peak over the highest day's mean": (1, 1.6),
        "Heat pumps: seasonal performance, air source": (2.9, 3.3),
        "Cars: plugged in at 03:00": (0.3, 0.6),
        "Cars: sessions a week": (2.5, 4),
        "Cars: kWh a session": (11, 20),
        "Cars: winter over summer": (1.1, 1.4),
        "Batteries: kWh (measured: the median)": (7, 12),
        "Batteries: round trip with standby": (0.8, 0.86),
    }
    assert {
        name: ours.figures[name] for name, (a, b) in bounds.items() if not a <= ours.figures[name] <= b
    } == {}


def test_the_halves_of_a_type_tell_the_error_of_its_mean(fresh_study):
    edit_params(fresh_study, {"ev.households_per_type": 5, "parallel.workers": 1})
    params = load_params()
    result = dispatch_case(TECHNOLOGIES["ev"], "a", same_day_again(params, 7), Population.of(params), params)
    drawn_kwh = result.households.query("type == 'MH6'")["import_kwh"].to_numpy()
    by_type = result.means.groupby("type").sum()
    assert by_type.loc["MH6", "optimised_kw"] == approx(drawn_kwh.mean())
    assert by_type.loc["MH6", "optimised_halves_kw"] == approx(
        (drawn_kwh[:2].mean() - drawn_kwh[2:].mean()) / 2
    )
    assert standard_error(pd.Series([6.0, -8.0]), pd.Series([0.5, 0.5])) == 5
