"""What every table of the survey file has in common."""

from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field


class Settings(BaseModel):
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
