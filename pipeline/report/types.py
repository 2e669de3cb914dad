"""Who the household types are."""

import pandas as pd

from pipeline.fleet.technologies import TECHNOLOGIES
from pipeline.params import tables
from pipeline.report.page import Table
from pipeline.report.study import Study


def key(study: Study) -> Table:
    owners = study.adopters.loc[study.params.scenario_year] / 1e6
    rows = [
        {
            "Type": kind.type,
            "Households, million": kind.households / 1e6,
            "Persons": f"{kind.persons:g}",
            "Own use, kWh a year": kind.annual_kwh,
            "Driving": kind.driving_pattern,
            "Buildings": " ".join(kind.buildings),
            **{f"{each.title}, million": owners.loc[kind.type, name] for name, each in TECHNOLOGIES.items()},
        }
        for kind in tables.household_types()
        if kind.can_adopt
    ]
    return Table(
        "Key to the household types",
        pd.DataFrame(rows),
        f"The types that own a house, with their devices in {study.params.scenario_year}. A building's "
        "letter is its age, from A (before 1860) to L (since 2016); 1 is as built, 2 refurbished and 3 "
        "deeply refurbished.",
        {column: 2 for column in rows[0] if "million" in column},
    )
