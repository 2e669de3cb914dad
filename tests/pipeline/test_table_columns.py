"""Every table that users edit has the same rule for its columns."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from micromodels.errors import InputError, InputWarning
from pipeline.params import tables
from pipeline.studies.expansion import tables as expansion
from pipeline.studies.market import tables as market
from tests.studies import ROOT

pytestmark = pytest.mark.filterwarnings("error::micromodels.errors.InputWarning")

TABLES = {  # the reader, a required column and another
    "household_types": (tables.household_types, "persons", "pv_kwp"),
    "adoption_history": (tables.adoption_history, "year", "quality"),
    "technology_costs": (tables.technology_costs, "year", "pv_fixed_eur"),
    "buildings": (tables.building_stock, "building", "loss_factor"),
    "driving_patterns": (tables.driving_patterns, "pattern", "annual_km"),
    "market/technologies": (lambda _: market.plants(), "technology", "spread"),
    "market/stores": (lambda _: market.stores(), "hours", "efficiency"),
    "market/fuels": (lambda _: market.fuels(), "fuel", "co2_t_per_mwh"),
    "market/years": (lambda _: market.figures(2030), "quantity", "in_2030"),
    "expansion/assets": (expansion.assets, "unit_mw", "existing_mw"),
    "expansion/prices": (
        lambda path: expansion.price_levels(path, range(2021, 2023), ["co2", *market.fuels()]),
        "year",
        "level",
    ),
    "expansion/two_zones/zones": (expansion.demand_shares, "zone", "demand_share"),
    "expansion/two_zones/lines": (
        lambda path: tables.read_rows(expansion._LineRow, path, unique=[]),
        "to_zone",
        "capacity_mw",
    ),
}


@pytest.fixture(params=TABLES)
def table(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "data", "data", ignore=shutil.ignore_patterns("raw"))
    path, (read, required, other) = Path(f"data/{request.param}.csv"), TABLES[request.param]
    lines = [line for line in path.read_text("utf-8").splitlines() if not line.startswith("#")]
    path.write_text("\n".join(lines), "utf-8")
    cells = pd.read_csv(path, dtype=str, keep_default_na=False)

    def read_after(change):
        change(cells).to_csv(path, index=False)
        return repr(read(path))

    return read_after, repr(read(path)), required, other


def test_free_text_and_another_spelling_pass_in_silence(table):
    read_after, usual, _, _ = table
    assert usual == read_after(
        lambda cells: cells.assign(note="new", comments="x").rename(
            columns=lambda name: name.replace("_", " ").title()
        )
    )


def test_unknown_columns_get_one_warning_with_the_nearest_name(table):
    read_after, usual, _, other = table
    with pytest.warns(InputWarning, match=f"'{other}x' is not used. Did you mean '{other}'.*'owner'") as said:
        assert read_after(lambda cells: cells.assign(**{f"{other}x": 1, "owner": "me"})) == usual
    assert len(said) == 1


def test_a_missing_required_column_is_an_error(table):
    read_after, _, required, _ = table
    with pytest.raises(InputError, match=f"'{required}'"):
        read_after(lambda cells: cells.drop(columns=required))
