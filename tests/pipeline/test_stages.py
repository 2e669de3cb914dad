"""Stages called directly, for what the tiny study does not reach."""

import numpy as np
import pandas as pd
import pytest

from micromodels.errors import InputError
from pipeline import layout
from pipeline.fleet.cases import build_case
from pipeline.fleet.dispatching import dispatch_case
from pipeline.fleet.households.population import Population
from pipeline.fleet.technologies import TECHNOLOGIES
from pipeline.params.cases import Case
from pipeline.params.config import load_params
from pipeline.runtime import files
from pipeline.stages import adoption, aggregate, dispatch, inputs, investment, profile
from tests.studies import TINY, edit_params

pytestmark = pytest.mark.filterwarnings("ignore::micromodels.errors.InputWarning")


@pytest.fixture
def week(fresh_study):
    edit_params(fresh_study, TINY | {"cases.kiel_calm.last_day": "2030-03-07"})
    params = load_params()
    return build_case("kiel_calm", params.cases["kiel_calm"], params)


def test_results_do_not_depend_on_the_number_of_workers(fresh_study, week):
    results = []
    for workers in (1, 2):
        edit_params(fresh_study, {"parallel.workers": workers})
        params = load_params()
        results.append(dispatch_case(TECHNOLOGIES["ev"], "week", week, Population.of(params), params))
    pd.testing.assert_frame_equal(results[0].means, results[1].means, check_exact=True)


def test_the_buildings_of_a_type_follow_their_stock(fresh_study):
    population = Population.from_tables(0)
    drawn = pd.Series([population.household("MH14", number).building_name for number in range(1, 401)])
    stock = pd.Series(population.stock)[["D3", "E3", "I1", "I2", "I3", "J1", "J2", "J3"]]
    np.testing.assert_allclose(
        drawn.value_counts(normalize=True)[stock.index], stock / stock.sum(), atol=0.01
    )


def test_own_profiles_replace_the_generated_ones_of_their_types(fresh_study, week):
    hours = pd.date_range("2021-02-22", "2021-03-22", freq="h", tz="UTC")
    files.write_csv(pd.Series(0.5, hours, name="load_kw"), fresh_study / "meter.csv")
    trips = [
        f"{car},2021-03-{day:02}T08:00Z,2021-03-{day:02}T09:00Z,{km},home"
        for car, km in (("a", 10), ("b", 50))
        for day in range(1, 15)
    ]
    (fresh_study / "trips.csv").write_text(
        "\n".join(["vehicle,departure,arrival,distance_km,destination", *trips])
    )
    own = {
        "meter": {"kind": "load", "file": "meter.csv", "types": ["MH2"], "scale": 2},
        "diary": {"kind": "trips", "file": "trips.csv"},
    }
    edit_params(fresh_study, {"profiles": own, "pv_battery.standby_w": 0})
    params = load_params()
    for name in own:
        profile.run(params, name)
    investment.run(params)

    def given(model, household):
        conditions = TECHNOLOGIES[model].conditions("week", week, params)
        return TECHNOLOGIES[model].dispatch(Population.of(params).find(household), conditions).inputs

    np.testing.assert_allclose(given("pv_battery", "MH2")["load_kw"], 1.0)
    assert given("pv_battery", "MH4")["load_kw"].std() > 0.1
    driven = [given("ev", name)["driving_kwh"].sum() for name in ("MH4-1", "MH4-2", "MH4-3")]
    assert driven == pytest.approx([7 * 0.18 * km for km in (10, 50, 10)])


def test_sites_with_the_same_real_days_get_a_weighted_national_sum(fresh_study, week):
    weather = week.filter(regex="temp_air|ghi|wind")  # the rest follows from the sites' coordinates
    files.write_csv(week["price_eur_per_mwh"], fresh_study / "prices.csv")
    files.write_csv(weather, fresh_study / "kiel.csv")
    files.write_csv(weather.assign(temp_air_c=weather["temp_air_c"] - 5), fresh_study / "muenchen.csv")
    cases = {
        site: {"site": site, "weather": f"{site}.csv", "prices": "prices.csv"}
        for site in ("kiel", "muenchen")
    }
    edit_params(fresh_study, {"cases": cases})
    params = load_params()
    for case in cases:
        inputs.run(params, case)
    adoption.run(params)
    investment.run(params)
    for model in TECHNOLOGIES:
        dispatch.run(params, model)
    aggregate.run(params)
    kiel, muenchen, national = (
        files.read_result(layout.fleet("heat_pump", name))["optimised_mw"]
        for name in (*cases, "national.2030.kiel")
    )
    np.testing.assert_allclose(national, (0.25 * kiel + 0.2 * muenchen) / 0.45)


def test_the_real_leap_year_is_whole(fresh_study, shared):
    weather, prices = "weather/duesseldorf_2024_dwd_15min.csv", "prices/smard_de_hourly_2023_2024.csv"
    case = Case(site="duesseldorf", weather=shared / "data" / weather, prices=shared / "data" / prices)
    series = build_case("real", case, load_params())
    assert len(series) == 366 * 96
    assert series["price_eur_per_mwh"].mean() == pytest.approx(78.51, abs=0.005)


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path):
    path = tmp_path / "result.txt"
    path.write_text("old")
    with pytest.raises(OSError, match="full"), files.atomic(path) as draft:
        draft.write_text("half")
        raise OSError("disk full")
    assert ([file.name for file in tmp_path.iterdir()], path.read_text()) == (["result.txt"], "old")


def test_damaged_and_newer_results_are_explained(tmp_path, monkeypatch):
    path = tmp_path / "result.parquet"
    with monkeypatch.context() as future:
        future.setattr(files, "FORMAT_VERSION", files.FORMAT_VERSION + 1)
        files.write_result(pd.DataFrame({"a": [1]}), path)
    with pytest.raises(InputError, match="newer hausflex"):
        files.read_result(path)
    path.write_bytes(path.read_bytes()[:50])
    with pytest.raises(InputError, match="damaged"):
        files.read_result(path)
