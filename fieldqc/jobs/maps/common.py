"""What the four jobs share: telling sources apart, naming them in errors, and guarding inputs."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from fieldqc.errors import InputError
from fieldqc.fields.maps.grid import EarthField


class Outcome(NamedTuple):
    lines: list[str]
    warnings: list[str]
    facts: dict[str, object]  # for --json


class GivenField(NamedTuple):
    """The earth's field as far as the user gave it."""

    inclination_deg: float | None = None
    declination_deg: float | None = None
    intensity_nt: float | None = None

    def over(self, known: EarthField | None) -> EarthField | None:
        parts = (known._asdict() if known else {}) | {
            k: v for k, v in self._asdict().items() if v is not None
        }
        if not parts:
            return None
        if abs(parts.get("inclination_deg", 0)) == 90:
            parts.setdefault("declination_deg", 0.0)
        if not {"inclination_deg", "declination_deg"} <= parts.keys():
            raise InputError("the earth's field needs both its inclination and its declination. Give both.")
        return EarthField(**parts)


def is_survey(source: Path) -> bool:
    return source.is_dir() or source.suffix.lower() == ".toml" or source.name == "survey.db"


def survey_path(source: Path) -> Path:
    return source.parent if source.name == "survey.db" else source


@contextmanager
def about(path: Path) -> Iterator[None]:
    """The science knows no files, so its complaints get the name of one here."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except MemoryError:
        raise InputError(
            f"{path}: too large for this computer's memory. Use a wider spacing or a smaller region."
        ) from None


def check_outputs(out: Path, suffixes: tuple[str, ...], *inputs: Path | None) -> None:
    """`out` must have one of the suffixes, and be none of the inputs."""
    if out.suffix.lower() not in suffixes or out.is_dir():
        raise InputError(f"{out}: --out names the file to write. Give a name that ends in {suffixes[0]}.")
    if out.exists() and any(given and given.exists() and out.samefile(given) for given in inputs):
        raise InputError(f"{out}: the result would replace its own input. Give another --out.")
