"""The schema of ``studies/market/params.yaml``, and where the study writes."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from markets.day_ahead import Iteration
from micromodels.parameters import Parameters
from pipeline import layout
from pipeline.params.config import ParamsFile
from pipeline.params.kinds import Name, Year
from pipeline.readers import ReadOptions

PARAMS = Path("studies/market/params.yaml")
RESULTS = layout.RESULTS / "market"
FILES = RESULTS / "files"

Kind = Literal["load", "generation", "prices", "weather", "amiris", "fuels"]


class File(Parameters):
    file: Path
    options: ReadOptions = ReadOptions()


class Settings(ParamsFile):
    PATH = PARAMS

    year: Year | None = Field(None, description="Of plants and fleets; that of the files, or else 2040.")
    case: Name | None = Field(
        None, description="The main job's case with the weather; its test case if unset."
    )
    files: dict[Kind, File] = Field(default_factory=dict)
    amiris_agent: int | None = Field(None, description="The market's AgentId, where there are several.")
    shares: tuple[Annotated[float, Field(ge=0, le=1)], ...] = (0.25, 0.5)
    iteration: Iteration = Iteration()
    peak_weathers: int = Field(4, ge=1)
    exact_passes: int = Field(4, ge=0)

    @property
    def all_shares(self) -> list[float]:
        return sorted({0.0, *self.shares, 1.0})

    @property
    def has_own_hours(self) -> bool:
        """Whether a file takes the place of the case's hours."""
        return bool(self.files.keys() - {"fuels"})

    @model_validator(mode="after")
    def _files_go_together(self) -> Self:
        if "amiris" in self.files and self.files.keys() & {"load", "generation", "prices"}:
            raise ValueError("amiris takes the market's place; leave out load, generation and prices")
        if ("load" in self.files) != ("generation" in self.files):
            raise ValueError("give both load and generation; they may be the same file")
        if "prices" in self.files and "load" not in self.files:
            raise ValueError(
                "real prices are compared with those of real load and generation; give these too"
            )
        return self
