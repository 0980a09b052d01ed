"""What the maps are made of: points, profiles, grids, and the earth's field over them."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Floats

MOST_NODES = 4_000_000  # A transform of this many takes 1.2 GB.


class Quantity(NamedTuple):
    name: str  # of the NetCDF variable
    title: str
    unit: str

    @property
    def label(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title


MGAL, NT = "mGal", "nT"
UNKNOWN = Quantity("value", "Value", "")
QUANTITIES = {
    "free-air": Quantity("free_air_mgal", "Free-air anomaly", MGAL),
    "bouguer": Quantity("bouguer_mgal", "Bouguer anomaly", MGAL),
    "magnetic": Quantity("anomaly_nt", "Magnetic anomaly", NT),
    "depth": Quantity("depth_m", "Water depth", "m"),
    "seabed-velocity": Quantity("velocity_m_s", "Seabed velocity", "m/s"),
}


class EarthField(NamedTuple):
    """Inclination is positive down. Declination is from the same north as the bearings used with it."""

    inclination_deg: float
    declination_deg: float
    intensity_nt: float | None = None

    def in_section(self, bearing_deg: Floats | float) -> np.ndarray:
        """The unit vector's part along a bearing, plus i times its part downwards."""
        inclination, off = np.radians(self.inclination_deg), np.radians(bearing_deg - self.declination_deg)
        return np.asarray(np.cos(inclination) * np.cos(off) + 1j * np.sin(inclination))


class Points(NamedTuple):
    easting_m: Floats
    northing_m: Floats
    values: Floats

    @property
    def places(self) -> Floats:
        return np.column_stack([self.easting_m, self.northing_m])


@dataclass(frozen=True)
class Profile:
    """Values along a straight line, in order of distance."""

    distance_m: Floats
    values: Floats
    quantity: Quantity
    seabed_m: Floats | None = None  # below sea level; negative on land
    start_m: tuple[float, float] | None = None  # easting and northing at distance 0
    bearing_deg: float | None = None
    field: EarthField | None = None


@dataclass(frozen=True)
class Grid:
    """Evenly spaced nodes. Rows run from south to north, and a blank is NaN."""

    easting_m: Floats
    northing_m: Floats
    values: Floats
    quantity: Quantity = UNKNOWN
    crs: str | None = None  # WKT
    field: EarthField | None = None
    height_m: float = 0.0  # above the level of the readings
    history: str = ""

    @property
    def steps_m(self) -> tuple[float, float]:
        """Between rows, and between columns."""
        return float(np.diff(self.northing_m).mean()), float(np.diff(self.easting_m).mean())

    def holding(self, values: Floats, quantity: Quantity | None = None) -> "Grid":
        """The same nodes and blanks, with other values."""
        kept = np.where(np.isnan(self.values), np.nan, values)
        return replace(self, values=kept, quantity=quantity or self.quantity)
