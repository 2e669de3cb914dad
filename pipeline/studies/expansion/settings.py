"""The schema of ``studies/expansion/params.yaml``, and where the study writes."""

from pathlib import Path
from typing import Self

from pydantic import Field, model_validator

from markets.day_ahead import Iteration
from markets.expansion import Economy, Sampling, Stopping, Uncertainty
from micromodels.adoption.diffusion import LAST_YEAR
from micromodels.parameters import Parameters
from pipeline import layout
from pipeline.params.config import ParamsFile
from pipeline.params.kinds import Name, Year
from pipeline.studies.market.settings import File

PARAMS = Path("studies/expansion/params.yaml")
RESULTS = layout.RESULTS / "expansion"
TABLE_DIGESTS, FILE_DIGESTS = RESULTS / "checked/tables.txt", RESULTS / "checked/files.txt"
HOURS = RESULTS / "hours.parquet"
PLANS = RESULTS / "plans"
TESTS = RESULTS / "out_of_sample.parquet"


class Tables(Parameters):
    assets: Path = Path("data/expansion/assets.csv")
    prices: Path = Path("data/expansion/prices.csv")
    zones: Path | None = None
    lines: Path | None = None

    @model_validator(mode="after")
    def _lines_have_zones(self) -> Self:
        if self.lines and not self.zones:
            raise ValueError("lines run between zones; give the table of zones too")
        return self


class Demand(Parameters):
    case: Name | None = Field(None, description="The main job's case with the weather; its first if unset.")
    load: File | None = None
    generation: File | None = None
    weather: File | None = Field(None, description="The households' weather, in place of the case's.")
    households: bool = True
    dynamic_share: float = Field(0.5, ge=0, le=1)
    iteration: Iteration = Iteration(passes=4)

    @model_validator(mode="after")
    def _files_go_together(self) -> Self:
        if (self.load is None) != (self.generation is None):
            raise ValueError("give both load and generation; they may be the same file")
        return self


class Testing(Parameters):
    weathers: int = Field(3, ge=1)
    paths: int = Field(250, ge=2)


class Settings(ParamsFile):
    PATH = PARAMS

    first_year: Year = 2021
    years: int = Field(10, ge=1)
    tables: Tables = Tables()
    economy: Economy = Economy()
    uncertainty: Uncertainty = Uncertainty()
    demand: Demand = Demand()
    sampling: Sampling = Sampling()
    stopping: Stopping = Stopping()
    testing: Testing = Testing()

    @model_validator(mode="after")
    def _ends_with_the_diffusion(self) -> Self:
        if self.horizon[-1] > LAST_YEAR:
            raise ValueError(
                f"the plan would end in {self.horizon[-1]}, the fleets in {LAST_YEAR}; lower years"
            )
        return self

    @property
    def horizon(self) -> range:
        return range(self.first_year, self.first_year + self.years)
