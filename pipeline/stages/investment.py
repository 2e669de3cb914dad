"""Value every size of PV and battery for each household type, and choose the size that its owners have."""

from operator import add

import pandas as pd

from micromodels.adoption import sensitivity
from pipeline import layout
from pipeline.fleet.investing import Appraiser
from pipeline.params import tables
from pipeline.params.config import Params
from pipeline.params.validation import choose
from pipeline.runtime import files
from pipeline.runtime.console import show


def run(params: Params) -> None:
    appraiser, patterns = Appraiser.of(params, tables.technology_costs()), tables.driving_patterns()
    savings, owned = {}, {}
    for kind in filter(lambda kind: kind.can_adopt, tables.household_types()):
        houses = appraiser.house_kw(kind)
        cars = appraiser.car_kw(kind.type, choose("driving pattern", kind.driving_pattern, patterns))
        savings[kind.type, "house"] = appraiser.savings(houses)
        savings[kind.type, "house and car"] = appraiser.savings(list(map(add, houses, cars)))
        owned[kind.type] = appraiser.owned_system(kind, appraiser.values(savings[kind.type, "house"]))
    _write_appraisals(appraiser, savings)
    systems = pd.DataFrame.from_dict(owned, orient="index").rename_axis("type")
    # Without the values, so that new costs which leave the sizes as they are rerun no dispatch.
    files.write_result(systems[["pv_kwp", "battery_kwh"]], layout.SYSTEM_SIZES)
    show(systems, f"Systems installed in {params.investment.finance.installation_year}")


def _write_appraisals(appraiser: Appraiser, savings: dict[tuple[str, str], pd.DataFrame]) -> None:
    finance = appraiser.params.investment.finance
    values = {key: table.join(appraiser.values(table)) for key, table in savings.items()}
    varied = {key: sensitivity(table, appraiser.costs, finance) for key, table in savings.items()}
    files.write_result(
        pd.concat(values, names=["type", "load"]), layout.SYSTEM_VALUES, origin=appraiser.origin
    )
    files.write_result(pd.concat(varied, names=["type", "load"]), layout.SYSTEM_SENSITIVITY)
