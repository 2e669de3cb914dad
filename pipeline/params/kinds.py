"""Kinds of value that several sections take."""

from typing import Annotated

from pydantic import Field, StringConstraints

from micromodels.adoption.diffusion import FIRST_YEAR, LAST_YEAR

Name = Annotated[str, StringConstraints(pattern=r"^\w[\w-]*$")]
Year = Annotated[int, Field(ge=FIRST_YEAR, le=LAST_YEAR)]
