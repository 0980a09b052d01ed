"""`[gravity]`, `[[gravity.tie]]` and `[magnetics]`."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from fieldqc.settings.base import UPPER_CASE, Name, NotNegative, Positive, Settings, plausible

MONITORS = ("ve", "vcc", "al", "ax")


class Tie(Settings):
    """A comparison of the moored meter with known gravity on the pier."""

    time: datetime
    pier_mgal: float = Field(gt=970_000, lt=990_000)
    pier_height_m: Annotated[float, plausible(-100, 100, "metres")] = 0.0  # above the water
    reading: float | None = None  # the mean; without it, that of the logged readings
    duration_s: float = Field(3600.0, gt=0, le=7200)
    station: str = ""
    feed: Name | None = None  # the one meter that it is for


class CrossCoupling(Settings):
    """The mGal to add for a unit of each of a DgS meter's monitors."""

    ve: float = 0.0
    vcc: float = 0.0
    al: float = 0.0
    ax: float = 0.0

    @property
    def gains(self) -> list[float]:
        return [getattr(self, name) for name in MONITORS]


def _not_nil(scale: float) -> float:
    if scale == 0:
        raise ValueError("give the mGal for one unit of the reading; 1 if the meter reads in mGal")
    return scale


Scale = Annotated[float, AfterValidator(_not_nil)]


class Meter(Settings):
    """A gravimeter after the first, which has the keys of `[gravity]` itself."""

    feed: Name
    scale: Scale = 1.0
    bias_mgal: float = 0.0
    lag_s: float = Field(0.0, ge=-600, le=600)
    cross_coupling: CrossCoupling = Field(default_factory=CrossCoupling)


class Sensor(Settings):
    """A magnetometer after the first."""

    feed: Name
    antenna_to_sensor_m: NotNegative


class Gravity(Settings):
    scale: Scale = 1.0
    bias_mgal: float = 0.0
    filter_s: float = Field(240.0, gt=0, le=3600)
    lag_s: float = Field(0.0, ge=-600, le=600)
    bouguer_density_g_cm3: Annotated[float, plausible(1, 10, "grams a cubic centimetre")] = 2.67
    normal: Annotated[Literal["GRS80", "GRS67"], UPPER_CASE] = "GRS80"
    earth_tide: bool = False
    cross_coupling: CrossCoupling = Field(default_factory=CrossCoupling)
    tie: tuple[Tie, ...] = ()
    meter: tuple[Meter, ...] = ()
    turn_deg: Positive = 10.0  # in a minute
    speed_change_m_s: Positive = 0.4  # in a minute
    settle_s: float = Field(180.0, ge=0, le=3600)
    eotvos_error_mgal: Positive = 1.0
    tare_mgal: Positive = 3.0
    drift_mgal_month: Positive = 3.0
    level_drift: bool = False

    def other_meter(self, feed: str) -> Meter:
        return next((each for each in self.meter if each.feed == feed), Meter(feed=feed))


class Magnetics(Settings):
    antenna_to_sensor_m: NotNegative = 0.0
    sensor: tuple[Sensor, ...] = ()
    spike_nt: Positive = 20.0
    # What the base station reads on a quiet night.
    base_level_nt: Annotated[float, plausible(15_000, 100_000, "nanoteslas")] | None = None
    level_drift: bool = False
