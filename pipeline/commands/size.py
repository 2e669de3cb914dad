"""``hausflex size``: the most valuable PV system and battery for one household's load."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pipeline import layout
from pipeline.commands.arguments import (
    Hints,
    file_option,
    keep_input,
    pairs_option,
    parse_pairs,
    read_options,
)
from pipeline.params.merging import merged
from pipeline.runtime.console import say, show

if TYPE_CHECKING:
    import pandas as pd

    from pipeline.fleet.investing import Appraiser
    from pipeline.params.config import Params


def size(
    load: Annotated[Path, typer.Argument(help="What the household uses, at best over a whole year.")],
    output: Annotated[
        Path | None, file_option("--output", "-o", description="A CSV file for all sizes.")
    ] = None,
    weather: Annotated[Path | None, typer.Option(help="A year of weather at the house.")] = None,
    prices: Annotated[Path | None, typer.Option(help="A year of wholesale prices.")] = None,
    costs: Annotated[Path | None, typer.Option(help="A table like data/technology_costs.csv.")] = None,
    car: Annotated[str | None, typer.Option(help="Also with a car of this pattern, such as average.")] = None,
    settings: Annotated[
        list[str] | None,
        pairs_option("--set", "A key of the params' investment section, such as finance.discount_rate=0.03."),
    ] = None,
    hints: Hints = None,
) -> None:
    """Find the PV and battery size with the highest net present value for your own load."""
    import pandas as pd

    from pipeline.fleet.investing import Appraiser
    from pipeline.params import tables
    from pipeline.params.validation import choose
    from pipeline.readers import lay_on
    from pipeline.readers.messages import about
    from pipeline.readers.series import read_home_load
    from pipeline.runtime import files

    for source in (load, weather, prices, costs):
        if output and source:
            keep_input(output, source)
    given = {name: path for name, path in (("weather", weather), ("prices", prices)) if path}
    params = _params(parse_pairs(settings, "--set") | given)
    load_kw = read_home_load(load, read_options(hints))
    appraiser = Appraiser.of(params, tables.technology_costs(costs or layout.found(layout.TECHNOLOGY_COSTS)))
    with about(load):
        house_kw = lay_on(load_kw, appraiser.year.index)
        savings = {"house": appraiser.savings([house_kw])}
    if car:
        pattern = choose(
            "driving pattern", car, tables.driving_patterns(layout.found(layout.DRIVING_PATTERNS))
        )
        savings["house and car"] = appraiser.savings([house_kw + kw for kw in appraiser.car_kw(car, pattern)])
    say(f"The house uses {house_kw.sum():,.0f} kWh a year. {appraiser.origin}")
    for name, table in savings.items():
        _present(name, table, appraiser)
    if output:
        values = {name: table.join(appraiser.values(table)) for name, table in savings.items()}
        files.write_csv(pd.concat(values, names=["load"]).round(2).add(0.0).reset_index(), output)
        say(f"Wrote {output}.")


def _params(changes: dict[str, Any]) -> "Params":
    from pipeline.params.config import Params
    from pipeline.params.investment import Investment
    from pipeline.params.validation import validate

    params = Params.load()
    settings = params.investment.model_dump()
    settings |= {name: layout.found(getattr(params.investment, name)) for name in ("weather", "prices")}
    investment = validate(Investment, merged(settings, changes), "--set")
    return params.model_copy(update={"investment": investment})


def _present(name: str, savings: "pd.DataFrame", appraiser: "Appraiser") -> None:
    from micromodels.adoption import best_system, sensitivity

    finance, best = appraiser.params.investment.finance, best_system(appraiser.values(savings))
    verdict = "{pv_kwp:g} kWp and {battery_kwh:g} kWh, worth {npv_eur:,.0f} EUR".format(**best)
    say(
        f"\nBest for the {name}, installed in {finance.installation_year} and over {finance.years} years: "
        f"{verdict if best['npv_eur'] > 0 else 'nothing, as no size pays'}."
    )
    if best["npv_eur"] > 0 and best["pv_kwp"] == savings.reset_index()["pv_kwp"].max():
        say("That is the largest array that was tried. Set sizes.max_pv_kwp for larger ones.")
    table = sensitivity(savings, appraiser.costs, finance).rename(index="{:.2f}".format, level="factor")
    shown = table.map("{:.2f}".format).assign(npv_eur=table["npv_eur"].map("{:z,.0f}".format))
    show(shown, "The best size at other prices and costs")
