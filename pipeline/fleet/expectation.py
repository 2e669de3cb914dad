"""A fleet's expected inputs and inflexible load, from the calendar and the weather and with no optimisation.

Sizes are those of all the fleet's households. A few of them are run inflexibly, and what chance leaves in
their sum is averaged out over the hours that are alike.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.fleet.aggregation import aggregate
from pipeline.fleet.dispatching import dispatch_here, household_counts
from pipeline.fleet.households.population import Population
from pipeline.fleet.technologies import Technology
from pipeline.params.config import Params


def expected_fleet(
    technology: Technology,
    case: str,
    series: pd.DataFrame,
    population: Population,
    params: Params,
    owners: pd.Series,
) -> pd.DataFrame:
    """The columns that the fleet's surrogate reads, and ``inflexible_mw``."""
    hourly = getattr(params, technology.name).model_copy(update={"step_minutes": 60})
    conditions = technology.conditions(case, series, params.model_copy(update={technology.name: hourly}))
    counts = household_counts(technology.name, population, params)
    few = {name: min(count, technology.sampled_per_type) for name, count in counts.items()}
    conditions = replace(conditions, planned=False)
    sample = aggregate(dispatch_here(technology, conditions, population, few), owners)
    everyone = [population.household(name, n + 1) for name, count in counts.items() for n in range(count)]
    stands_for = np.repeat([owners[name] / count for name, count in counts.items()], list(counts.values()))
    return technology.expected(sample, everyone, stands_for, conditions)
