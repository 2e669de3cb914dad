import pytest
import yaml

from micromodels.errors import InputError
from pipeline.params.config import Params, load_params
from pipeline.params.validation import load_yaml
from pipeline.studies.expansion.settings import Settings as Expansion
from pipeline.studies.expansion.tables import assets
from pipeline.studies.market.settings import Settings as Market
from tests.studies import ROOT, edit_params, hausflex


def test_the_reports_params_state_what_absent_keys_mean():
    stated = load_yaml(Params, ROOT / "params-en4u.yaml")
    assert stated == Params(seed=stated.seed, sites=stated.sites, cases=stated.cases)


def test_the_reports_studies_keep_nuclear_power_and_let_all_follow_prices():
    market = load_yaml(Market, ROOT / "studies/market/params-en4u.yaml")
    expansion = load_yaml(Expansion, ROOT / "studies/expansion/params-en4u.yaml")
    assert (market.year, market.shares, expansion.demand.dynamic_share) == (2040, (1,), 1)
    theirs, ours = (assets(ROOT / settings.tables.assets) for settings in (expansion, Expansion()))
    assert theirs["nuclear"].last_year is None
    assert all(asset.retire_mw_per_year for asset in theirs.values() if asset.existing_mw)
    stated = {"last_year", "retire_mw_per_year"}
    for name, asset in ours.items():
        assert theirs[name].model_dump(exclude=stated) == asset.model_dump(exclude=stated)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"ev.wallbox_kw.share": [1]}, "unknown key 'ev.wallbox_kw.share'. Did you mean 'shares'?"),
        ({"sede": 1}, "unknown key 'sede'. Did you mean 'seed'?"),
        ({"cases.kiel_calm.rol": "test"}, "unknown key 'cases.kiel_calm.rol'. Did you mean 'role'?"),
        ({"heat_pump.planning.horizon": 3}, "Did you mean 'horizon_hours'?"),
        ({"surrogates.ev.windows": {"driving_mwh": {"ahead": 3}}}, "Did you mean 'ahead_hours'?"),
        ({"surrogates.ev.windows": {"driving": {"ahead_hours": 3}}}, "Did you mean 'driving_mwh'?"),
        ({"scenario_year": 2050}, "scenario_year: Input should be less than or equal to 2045 (found 2050)"),
        ({"heat_pump.flexibility": "Flex"}, "'Inflex', 'ModFlex' or 'HighFlex'"),
        ({"cases.kiel_calm.prices": "data/prices/clam.yaml"}, "Did you mean 'data/prices/calm.yaml'?"),
        ({"ev.planning.replan_hours": 48}, "replan_hours must not exceed horizon_hours"),
        (
            {"cases.kiel_solar.prices": "data/prices/calm.yaml", "cases.kiel_solar.role": "test"},
            "'kiel_calm'",
        ),
        ({"investment.tariff.module_1": {"enabled": True}}, "sizing does not model"),
        ({"tariff.power": {"eur_per_mwh": 90, "multiplier": 2}}, "keys of several kinds"),
        ({"profiles.meter": {"kind": "load", "file": "meter.csv"}}, "there is no file meter.csv"),
        ({"format_version": 99, "new_key": 1}, "Upgrade"),
    ],
)
def test_a_mistake_is_named(fresh_study, capsys, change, message):
    edit_params(fresh_study, change)
    code, output = hausflex(capsys, "check")
    assert (code, message in output) == (2, True), output


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed: 1\nseed: 2\n", "line 2: 'seed' is given twice"),
        ("a: [", "line 1"),
        ("a: 2023-03-01", "in quotes"),
        ("", "keys"),
    ],
)
def test_broken_yaml_is_explained(fresh_study, text, message):
    (fresh_study / "params.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_params()


def test_a_mistake_in_a_table_names_its_row(fresh_study, capsys):
    table = fresh_study / "data/household_types.csv"
    table.write_text(table.read_text().replace("cluster_14", "cluster14"))
    code, output = hausflex(capsys, "check")
    assert code == 2
    assert "type MH14: Unknown driving pattern 'cluster14'. Did you mean 'cluster_14'?" in output


def test_every_file_that_dvc_is_told_of_exists(fresh_study):
    stages = yaml.safe_load((fresh_study / "dvc.yaml").read_text())["stages"].values()
    deps = {dep for stage in stages for dep in stage.get("do", stage)["deps"]}
    assert [
        dep for dep in deps if not (fresh_study / dep).exists() and "$" not in dep and "results" not in dep
    ] == []


def test_a_partly_given_tariff_component_keeps_its_rate(fresh_study):
    edit_params(fresh_study, {"tariff.power": {"kind": "fixed"}})
    assert load_params().tariff.power.eur_per_mwh == 100


def test_a_partial_section_keeps_its_other_defaults(fresh_study):
    edit_params(fresh_study, {"adoption.ev": {"scenario": "low"}, "tariff.power": {"max_eur_per_mwh": 500}})
    params = load_params()
    assert (params.adoption.ev.potential, params.adoption.ev.private_share) == (8e6, 0.55)
    assert (params.tariff.power.kind, params.tariff.power.max_eur_per_mwh) == ("dynamic", 500)


def test_a_preset_brings_its_own_budget(fresh_study):
    edit_params(fresh_study, {"surrogates.heat_pump": {"preset": "default"}})
    assert load_params().surrogates.heat_pump.steps_per_epoch == 360
    edit_params(fresh_study, {"surrogates.heat_pump.preset": "en4u"})
    assert load_params().surrogates.heat_pump.steps_per_epoch is None
