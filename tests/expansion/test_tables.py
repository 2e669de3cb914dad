"""The shipped tables, and what becomes of a user's own."""

from pathlib import Path

import numpy as np
import pytest

from markets.expansion import Uncertainty
from micromodels.errors import InputError
from pipeline.studies.expansion import tables
from pipeline.studies.expansion.settings import Settings, Tables
from tests.expansion.cases import frame
from tests.studies import ROOT

ASSETS = "name,technology,unit_mw,build_mw_per_year,investment_eur_per_kw\n"
PRICES = "commodity,level,year,price_eur\n"


@pytest.fixture(autouse=True)
def outside_a_study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def problem(uncertainty=None, **texts):
    for name, text in texts.items():
        Path(f"{name}.csv").write_text(text, encoding="utf-8")
    paths = Tables(**{name: f"{name}.csv" for name in texts})
    settings = Settings(tables=paths, uncertainty=uncertainty or Uncertainty())
    hours = frame(**dict.fromkeys(["demand_mw", "solar", "wind_onshore", "wind_offshore"], [1] * 4))
    return tables.problem(settings, dict.fromkeys(settings.horizon, hours))


def test_the_default_is_the_reports_tree_and_the_fleet_of_2020():
    default = problem()
    assert Settings.load() == Settings()
    assert default.prices.tree.scenarios == 43_046_721
    mw = {name: asset.existing_mw for name, asset in default.assets.items()}
    totals = [
        sum(v for name, v in mw.items() if name.startswith(k)) for k in ("wind", "gas", ("lig", "hard"))
    ]
    assert totals == [62_114, 32_536, 44_599]  # Fraunhofer ISE


def test_the_two_zones_add_up_to_the_country():
    folder = ROOT / "data/expansion/two_zones"
    zoned, whole = problem(**{path.stem: path.read_text() for path in folder.glob("*.csv")}), problem()
    for name, asset in whole.assets.items():
        parts = [part for part in zoned.assets.values() if part.technology == asset.technology]
        for figure in ("existing_mw", "build_mw_per_year"):
            assert sum(getattr(part, figure) for part in parts) == getattr(asset, figure), name


def test_prices_are_interpolated_and_keep_their_level_by_persistence():
    text = "Commodity;Level;Year;Price_EUR\n"
    text += "Gas;high;2031;40,0\ngas;high;2021;30\ngas;low;2025;10,5\nCO2;;2021;0\n"
    own = problem(
        Uncertainty(known_years=1, persistence=0.8), assets=ASSETS + "g,gas_ccgt,1,0,0", prices=text
    )
    assert own.prices.nodes[0] == [{"co2": 0, "gas": 20.25}]
    assert [node["gas"] for node in own.prices.nodes[5]] == [10.5, 35]
    assert own.prices.tree.transitions[2] == pytest.approx(np.array([[0.9, 0.1], [0.1, 0.9]]))
    assert own.prices.tree.scenarios == 2**9


def test_a_column_of_remarks_is_passed_over():
    own = problem(assets="Name,Technology,Unit MW,Remarks\nold,oil,100,to be sold\n")
    assert own.assets["old"].unit_mw == 100


def test_zones_may_be_numbered_and_lines_doubled():
    own = problem(
        assets="name,technology,zone,unit_mw\n1,oil,1,100\n2,oil,2,100\n",
        zones="zone,demand_share\n1,0.5\n2,0.5\n",
        lines="from_zone,to_zone,capacity_mw\n1,2,10.5\n1,2,20\n",
    )
    assert [asset.zone for asset in own.assets.values()] == list(own.demand_shares) == ["1", "2"]
    assert [line.capacity_mw for line in own.lines] == [10.5, 20]


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        ({"assets": ASSETS + "g,gas_ccgt,500,1000,"}, "g may be built, so it needs investment_eur_per_kw"),
        ({"assets": ASSETS + "g,gas_ccgt,500,2,800"}, "less than one unit of 500 MW"),
        ({"assets": ASSETS + "g,gas_ccgt,-5,0,800"}, "data row 1: unit_mw"),
        ({"assets": ASSETS + "g,oil,5,0,0\ng,oil,5,0,0"}, "g has more than one row"),
        ({"assets": ASSETS + "g,exports,5,0,0"}, "'exports' is no plant or store"),
        ({"prices": PRICES + "co2,a,2021,50\ngass,a,2021,20"}, "Did you mean 'gas'"),
        ({"prices": PRICES + "gas,a,2021,20"}, "no row for co2"),
        ({"prices": PRICES + "co2,a,2021,50\nCO2,a,2021,60"}, "co2 a 2021 has more than one row"),
        ({"prices": PRICES + "co2,a,2021,50"}, "burns 'uranium', which has no price"),
        ({"prices": PRICES + "".join(f"co2,l{n},2021,50\n" for n in range(126))}, "126 nodes a year"),
        ({"zones": "zone,demand_share\nnorth,1"}, "nuclear needs one of the zones north"),
        ({"zones": "zone,demand_share\nnorth,0"}, "no zone has any demand"),
    ],
)
def test_a_faulty_table_gets_a_remedy(texts, message):
    with pytest.raises(InputError, match=message):
        problem(**texts)
