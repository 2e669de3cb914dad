from types import SimpleNamespace

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from micromodels.errors import InputError
from pipeline.fleet.cases import build_case
from pipeline.fleet.dispatching import dispatch_case, household_counts
from pipeline.fleet.households.population import Population
from pipeline.fleet.technologies import TECHNOLOGIES
from pipeline.params.config import load_params
from pipeline.params.fleets import VehicleFleet
from pipeline.runtime import files
from pipeline.runtime.parallel import Parallel, run_jobs
from pipeline.stages import investment
from pipeline.stages.check import check_study
from tests.studies import TINY, edit_params

pytestmark = pytest.mark.filterwarnings("ignore::micromodels.errors.InputWarning")


def counts(sizes, total):
    types = {f"T{number}": SimpleNamespace(households=size) for number, size in enumerate(sizes)}
    params = SimpleNamespace(ev=VehicleFleet(households=total))
    return np.array(list(household_counts("ev", SimpleNamespace(types=types), params).values()))


def test_a_total_is_shared_out_by_size():
    assert counts([53, 24, 23], 7).tolist() == [3, 2, 2]
    assert counts([500, 300, 200], 10_000).tolist() == [5000, 3000, 2000]
    assert counts([1e6, 1, 1], 10).tolist() == [8, 1, 1]


@settings(derandomize=True, deadline=None, max_examples=50)
@given(st.lists(st.floats(1, 1e7), min_size=1, max_size=12), st.integers(0, 500))
def test_one_more_household_takes_none_away(sizes, further):
    total = len(sizes) + further
    before, after = counts(sizes, total), counts(sizes, total + 1)
    assert before.sum() == total
    assert before.min() >= 1
    assert sorted(after - before) == [0] * (len(sizes) - 1) + [1]


def test_fewer_households_than_types_fail_the_check(fresh_study):
    edit_params(fresh_study, {"heat_pump.households": 8})
    with pytest.raises(InputError, match=r"heat_pump\.households is 8.* at least 9"):
        check_study(load_params())


def test_a_larger_population_extends_a_smaller_one_and_its_means_are_those_of_its_members(fresh_study):
    edit_params(fresh_study, TINY | {"cases.kiel_calm.last_day": "2030-03-07"})
    params, technology = load_params(), TECHNOLOGIES["pv_battery"]
    investment.run(params)
    week, population = build_case("week", params.cases["kiel_calm"], params), Population.of(params)
    results = []
    for total in (12, 40):
        edit_params(fresh_study, {"pv_battery.households": total})
        results.append(dispatch_case(technology, "week", week, population, load_params()))
    few, many = (result.households.set_index("household") for result in results)
    assert (len(few), len(many), many["cost_eur"].nunique()) == (12, 40, 40)
    pd.testing.assert_frame_equal(many.loc[few.index], few, check_exact=True)

    conditions = technology.conditions("week", week, params)
    for kind, members in many.groupby("type"):
        alone = [technology.dispatch(population.find(name), conditions) for name in members.index]
        mean_kw = np.mean([dispatch.optimised["grid_kw"] for dispatch in alone], axis=0)
        means = results[1].means
        np.testing.assert_allclose(means.loc[means["type"] == kind, "optimised_kw"], mean_kw, atol=1e-12)


def test_jobs_are_drawn_only_as_results_are_taken():
    drawn = []

    def jobs():
        for number in range(100):
            drawn.append(number)
            yield abs, -number

    results = [(result, len(drawn)) for result in run_jobs(jobs(), 100, Parallel(workers=2), "")]
    assert [result for result, _ in results] == list(range(100))
    assert max(so_far - result for result, so_far in results) == 8


def test_totals_are_written_and_averaged_in_row_groups(tmp_path):
    rng, path = np.random.default_rng(0), tmp_path / "totals.parquet"
    rows = pd.DataFrame(
        {"type": rng.choice(list("abc"), 25_000), "cost_eur": rng.random(25_000), "note": "x"}
    )
    with files.result_rows(path) as record:
        for first in range(0, len(rows), 500):
            record(rows[first : first + 500])
        assert not path.exists()
    assert pq.read_metadata(path).num_row_groups == 3
    pd.testing.assert_frame_equal(files.read_result(path), rows)
    expected = rows.groupby("type", sort=False, as_index=False)["cost_eur"].mean()
    pd.testing.assert_frame_equal(files.read_means(path, ["type"]), expected)
