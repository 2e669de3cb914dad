"""The fleets in real PyPSA, against the micro-models on the same prices."""

import shutil
import sys

import numpy as np
import pandas as pd
import pytest

import hausflex
from micromodels.errors import InputError, InputWarning
from tests import studies

pypsa = pytest.importorskip("pypsa")
pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")

MODELS = ("pv_battery", "heat_pump", "ev")
SMALL = {f"{model}.households_per_type": 2 if model == "heat_pump" else 8 for model in MODELS}
SMALL["parallel.workers"] = 1
SITE = {"latitude": 51.0, "longitude": 10.0}
TIME = pd.date_range("2025-03-02 23:00", periods=21 * 24, freq="h", tz="UTC", name="time")
HOURS = TIME.tz_localize(None)
ANGLE = 2 * np.pi * (TIME.hour.to_numpy() - 11) / 24
SUN = np.maximum(np.cos(ANGLE) - 0.1, 0) * np.resize([1, 0.2, 0.8, 0.1, 0.3], 21).repeat(24)
NOISE = np.random.default_rng(1).normal(0, 8, len(TIME))
PRICE = pd.Series(110 - 40 * np.cos(2 * ANGLE) + 25 * np.cos(ANGLE) - 150 * SUN + NOISE, TIME)
WEATHER = pd.DataFrame({"temp_air_c": 4 + 4 * np.cos(ANGLE - 0.7), "ghi_w_per_m2": 550 * SUN}, TIME)
WEATHER["wind_m_per_s"] = 3 + SUN


def inputs(settings=None, **more):
    given = {"prices": PRICE, "weather": WEATHER, "weather_options": SITE}
    return given | {"settings": SMALL | (settings or {})} | more


def only(model, owners=None):
    return {name: 0 for name in MODELS if name != model} | ({model: owners} if owners else {})


def grid(snapshots=None, hours=1.0, buses=("grid",)):
    network = pypsa.Network()
    if snapshots is not None:
        network.set_snapshots(snapshots)
        network.snapshot_weightings.loc[:, :] = np.reshape(hours, (-1, 1))
    network.add("Bus", list(buses))
    return network


def solved(network, price=PRICE):
    """What each fleet draws at the bus."""
    cost = price.tz_localize(None).reindex(network.snapshots, method="nearest")
    network.add("Generator", "market", bus="grid", p_nom=1e6, p_min_pu=-1, marginal_cost=cost)
    assert network.optimize(log_to_console=False) == ("ok", "optimal")
    drawn = pd.concat([network.loads_t.p, network.links_t.p0], axis=1)
    drawn = drawn.T.groupby(pd.concat([network.loads.carrier, network.links.carrier])).sum().T
    assert drawn.sum(axis=1).to_numpy() == pytest.approx(network.generators_t.p["market"], abs=1e-3)
    return drawn


def export(capsys, folder, *more):
    PRICE.rename("price_eur_per_mwh").to_csv(folder.parent / "prices.csv")
    WEATHER.to_csv(folder.parent / "weather.csv")
    return studies.hausflex(
        capsys,
        *("export", "pypsa", "-o", str(folder), *more),
        *(f"--{name}={folder.parent / name}.csv" for name in ("prices", "weather")),
        *(f"--set={key}={value}" for key, value in SMALL.items()),
        *(f"--read-weather={key}={value}" for key, value in SITE.items()),
    )


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    return tmp_path_factory.mktemp("pypsa") / "fleets"


@pytest.fixture
def folder(exported, capsys, monkeypatch):
    """Written once, outside a study and with PyPSA out of reach."""
    if not exported.exists():
        with monkeypatch.context() as patch:
            patch.chdir(exported.parent)
            patch.setitem(sys.modules, "pypsa", None)
            code, output = export(capsys, exported, "--bus", "1")
        assert code == 0, output
    return exported


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"tariff.module_1.enabled": True, "tariff.module_3.enabled": True, "tariff.dimming.enabled": True},
        {"tariff.feed_in.kind": "dynamic", "pv_battery.battery_export": True},
    ],
    ids=["default", "section 14a", "selling"],
)
def test_each_fleet_saves_what_its_households_do(settings):
    network = grid()
    hausflex.add_to_pypsa(network, "grid", **inputs(settings, dynamic_share=0.6))
    drawn, exact = solved(network), hausflex.simulate(**inputs(settings, dynamic_share=0.6), exact=True)
    for model in MODELS:
        inflexible = exact[f"{model}_inflexible_mw"]
        ours, theirs = inflexible - exact[f"{model}_mw"], inflexible - drawn[model].to_numpy()
        assert PRICE @ theirs == pytest.approx(PRICE @ ours, rel=0.2), model
        assert ours.corr(theirs) > 0.6, model
        assert abs((theirs - ours).sum()) < 0.03 * inflexible.abs().sum(), model
        plain = network.loads_t.p_set[f"grid {model} inflexible"]
        assert plain.to_numpy() == pytest.approx(0.4 * inflexible.to_numpy())


def test_on_a_fixed_tariff_the_batteries_ignore_the_market():
    fixed = {"tariff.power.kind": "fixed", "tariff.feed_in.paid_at_negative_prices": True}
    network = grid()
    hausflex.add_to_pypsa(network, "grid", **inputs(fixed, households=only("pv_battery")))
    solved(network)
    assert network.links_t.p0.abs().max().max() < 1e-3


def test_without_followers_there_are_only_loads(tmp_path, capsys, folder):
    again = shutil.copytree(folder, tmp_path / "again")
    assert export(capsys, again, "--dynamic-share", "0")[0] == 0
    hausflex.add_to_pypsa(added := grid(), "grid", again)
    for network in (added, pypsa.Network(again)):
        assert list(network.loads.index) == [f"grid {model} inflexible" for model in MODELS]
        assert network.links.empty and network.stores.empty and len(network.buses) == 1


def test_the_command_and_the_call_give_the_same(folder):
    imported, direct, moved = pypsa.Network(folder), grid(buses=["1"]), grid(buses=["1"])
    hausflex.add_to_pypsa(direct, "1", **inputs())
    hausflex.add_to_pypsa(moved, "1", folder)
    for network in (imported, moved):
        assert list(network.snapshots) == list(HOURS)
        for kind in ("loads", "stores", "links"):
            ours, theirs = direct.components[kind], network.components[kind]
            pd.testing.assert_frame_equal(ours.static, theirs.static, check_like=True, check_dtype=False)
            for name, frame in ours.dynamic.items():
                assert theirs.dynamic[name][frame.columns].to_numpy() == pytest.approx(
                    frame.to_numpy(), rel=1e-8, abs=1e-7
                )


def test_each_bus_gets_its_own_households():
    network = grid(HOURS[:48], buses=("north", "south"))
    for bus, cars in (("north", 1000), ("south", 3000)):
        hausflex.add_to_pypsa(network, bus, **inputs(households=only("ev", cars)))
    assert list(network.links.bus0) == ["north", "south"]
    assert network.stores.e_nom["south ev ahead"] == pytest.approx(3 * network.stores.e_nom["north ev ahead"])
    assert 1 < network.loads_t.p_set.filter(like="north").sum().sum() / 2 < 20  # kWh a car and day


@pytest.mark.parametrize("step", ["15min", "3h", "24h"])
def test_other_steps_in_a_part_of_the_period_keep_the_energy(folder, step):
    snapshots = pd.date_range("2025-03-10", "2025-03-14", freq=step, inclusive="left")
    hours, hourly = pd.Timedelta(step) / pd.Timedelta("1h"), pypsa.Network(folder).loads_t.p_set
    hausflex.add_to_pypsa(network := grid(snapshots, hours), "grid", folder)
    cars = hourly.loc["2025-03-10":"2025-03-13"].filter(like=" ev ").sum().sum()
    assert hours * solved(network)["ev"].sum() == pytest.approx(cars)


def test_weightings_left_at_one_give_the_same_dispatch(folder):
    weighted, unweighted = grid(HOURS[:96:3], 3.0), grid(HOURS[:96:3])
    hausflex.add_to_pypsa(weighted, "grid", folder)
    with pytest.warns(InputWarning, match="3 h apart"):
        hausflex.add_to_pypsa(unweighted, "grid", folder)
    solved(weighted), solved(unweighted)
    assert 3 * unweighted.objective == pytest.approx(weighted.objective, rel=1e-4)


def test_uneven_snapshots_last_as_their_weightings_say_and_utc_days_fit(folder):
    snapshots = pd.DatetimeIndex(["2025-03-05 00:00", "2025-03-05 02:00", "2025-03-23 23:00"])
    hausflex.add_to_pypsa(network := grid(snapshots, [2.0, 5.0, 1.0]), "grid", folder)
    hourly = pypsa.Network(folder).loads_t.p_set["1 ev inflexible"]
    expected = [hourly["2025-03-05"][:2].mean(), hourly["2025-03-05"][2:7].mean(), hourly.iloc[-1]]
    assert list(network.loads_t.p_set["grid ev inflexible"]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("snapshots", "bus", "more", "message"),
    [
        (HOURS, "DE", {}, "no bus 'DE'"),
        (HOURS - pd.DateOffset(years=12), "grid", {}, "run from 2013-03-02 23:00 .* only from 2025-03-02"),
        (range(24), "grid", {}, "must be times"),
        (HOURS[::-1], "grid", {}, "must ascend"),
        (HOURS, "grid", {"year": 2040}, "Leave out year"),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(folder, snapshots, bus, more, message):
    with pytest.raises(InputError, match=message):
        hausflex.add_to_pypsa(network := grid(snapshots), bus, folder, **more)
    assert network.loads.empty and network.carriers.empty


def test_a_fleet_is_added_only_once_at_a_bus(folder):
    hausflex.add_to_pypsa(network := grid(), "grid", folder)
    with pytest.raises(InputError, match="already has"):
        hausflex.add_to_pypsa(network, "grid", folder)


def test_other_folders_are_neither_read_nor_replaced(tmp_path, capsys, folder):
    grid().export_to_csv_folder(own := tmp_path / "own")
    with pytest.raises(InputError, match="no export of hausflex"):
        hausflex.add_to_pypsa(grid(), "grid", own)
    code, output = export(capsys, own)
    assert code == 2 and "another network" in " ".join(output.split())
    (shutil.copytree(folder, tmp_path / "cut") / "links-efficiency.csv").unlink()
    with pytest.raises(InputError, match="incomplete"):
        hausflex.add_to_pypsa(grid(), "grid", tmp_path / "cut")


@pytest.mark.slow
def test_the_notebook_runs(tmp_path):
    nbformat, nbclient = pytest.importorskip("nbformat"), pytest.importorskip("nbclient")
    notebook = nbformat.read(studies.ROOT / "examples/two_files_to_pypsa.ipynb", as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    nbclient.NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ())]
    assert sum("image/png" in data for data in shown) == 2
    assert any(data.get("text/plain") == "('ok', 'optimal')" for data in shown)
    assert not list(tmp_path.iterdir())
