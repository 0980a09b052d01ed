"""What every table of the survey file has in common."""

from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
)

from fieldqc.bounds import check_bounds

_MOST_TABLES = 1000


class Bounded(BaseModel):
    """Holds every key to the limits in `bounds.py`, before any check that joins several keys."""

    @field_validator("*")
    @classmethod
    def _within_bounds(cls, value: Any, info: ValidationInfo) -> Any:
        check_bounds(info.field_name or "", value)
        tables = len(value) if isinstance(value, tuple) and value and isinstance(value[0], BaseModel) else 0
        if tables > _MOST_TABLES and info.field_name != "line":  # a preplot may have far more lines
            raise ValueError(f"there are {tables:,} of these tables, and the limit is {_MOST_TABLES:,}")
        return value


class Settings(Bounded):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True
    )


def _lower(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _upper(value: Any) -> Any:
    return value.strip().upper() if isinstance(value, str) else value


def plausible(low: float, high: float, unit: str) -> AfterValidator:
    """For a value that no ship has outside these bounds, where the likely cause is another unit."""

    def check(value: float) -> float:
        if not low <= value <= high:
            raise ValueError(f"no survey has that; give it in {unit}, from {low:g} to {high:g}")
        return value

    return AfterValidator(check)


LOWER_CASE = BeforeValidator(_lower)
UPPER_CASE = BeforeValidator(_upper)

Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]
Percent = Annotated[float, Field(ge=0, le=100)]
Name = Annotated[str, Field(min_length=1)]
# Forward slashes work on every system, so a survey file can move between them.
FilePath = Annotated[str, Field(min_length=1), AfterValidator(lambda path: path.replace("\\", "/"))]
