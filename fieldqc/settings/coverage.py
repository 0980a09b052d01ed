"""`[coverage]`: the bins of a 3D survey, and the fold that the contract asks of them."""

from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from fieldqc.settings.base import NotNegative, Positive, Settings

_Flex = Annotated[float, Field(ge=0, le=600)]  # of the bin's width; contracts stop at about 300


class Offsets(Settings):
    from_m: NotNegative
    to_m: Positive
    min_fold_percent: float | None = Field(None, ge=1, le=100)  # by default, as under [limits]
    flex_percent: _Flex | None = None  # by default, as under [coverage]

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.to_m <= self.from_m:
            raise ValueError("`to_m` must be more than `from_m`")
        return self


class Coverage(Settings):
    origin: tuple[float, float]  # easting and northing of a bin's corner
    azimuth_deg: float = Field(ge=-360, le=360)  # of the along axis, on the grid
    bin_along_m: float = Field(ge=0.1)
    bin_across_m: float = Field(ge=0.1)
    flex_percent: _Flex = 0.0
    offsets: tuple[Offsets, ...] = Field((), max_length=16)

    @model_validator(mode="after")
    def _ranges_are_in_order(self) -> Self:
        if any(one.to_m > other.from_m for one, other in pairwise(self.offsets)):
            raise ValueError("the ranges of [[coverage.offsets]] overlap; list them from near to far")
        return self
