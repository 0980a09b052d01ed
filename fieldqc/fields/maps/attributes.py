"""What the analytic signal across a long straight source says of it.

With z down, A = Tx - i Tz is C / (x - x0 - i h) ** power. The local wavenumber, the rate at which A's
phase turns, peaks over the source at power / h. The phase of C gives the dip, and its size the contrast.
"""

from typing import Literal, NamedTuple

import numpy as np

from fieldqc.arrays import Bools, Floats
from fieldqc.fields.maps.bodies import GRAVITY_MGAL_M
from fieldqc.fields.maps.grid import EarthField

ShapeName = Literal["contact", "sheet", "cylinder"]

WINDOW = np.linspace(-2, 2, 25)  # where A is sampled about a peak, in depths
_WORST_MISFIT = 0.1


class Shape(NamedTuple):
    name: ShapeName
    magnetic: bool
    power: int
    factor: complex  # C for a unit contrast at no dip, before the earth's field is allowed for
    contrast_unit: str
    extra_derivative: int = 0


MAGNETIC_SHAPES = (
    Shape("contact", True, 1, -1 / (2 * np.pi), "SI"),
    Shape("sheet", True, 2, 1 / (2 * np.pi), "SI m"),
    Shape("cylinder", True, 3, -1 / np.pi, "SI m2"),
)
GRAVITY_SHAPES = (
    Shape("sheet", False, 1, -2j * GRAVITY_MGAL_M, "g/cm3 m"),
    Shape("cylinder", False, 2, 2j * GRAVITY_MGAL_M, "g/cm3 m2"),
    # Only the vertical gradient of a thick contact's gravity has this form.
    Shape("contact", False, 1, 2 * GRAVITY_MGAL_M, "g/cm3", extra_derivative=1),
)


class Poles(NamedTuple):
    along_m: Floats  # from the middle of the window
    depth_m: Floats
    strength: np.ndarray  # C
    misfit: Floats  # as a share of the signal's variation in the window
    good: Bools


def fit_poles(signal: np.ndarray, depth_m: Floats, power: int) -> Poles:
    """Refine each peak's depth on the samples of A in its window, one row a peak.

    A background is fitted too, for the regional gradient, the tails of other sources and the ends of the
    data, all of which shift the local wavenumber itself. It is straight unless a curve fits much better,
    since a curve lets more noise into the depth.
    """
    straight, curved = (_fit(signal, power, order) for order in (1, 2))
    pole, strength, misfit = np.where(1.5 * curved[2].real < straight[2].real, curved, straight)
    good = (misfit.real < _WORST_MISFIT) & (np.abs(pole.real) < 0.6) & (pole.imag > 0.4) & (pole.imag < 2)
    return Poles(pole.real * depth_m, pole.imag * depth_m, strength * depth_m**power, misfit.real, good)


def _fit(signal: np.ndarray, power: int, order: int) -> np.ndarray:
    """Gauss-Newton, in units of the first depth. The rows are x0 + i h, C and the misfit."""
    background = np.vander(WINDOW, order + 1)
    local = np.eye(len(WINDOW)) - background @ np.linalg.pinv(background)
    pole, wanted = np.full(len(signal), 1j), signal @ local
    for _ in range(8):
        near = 1 / (WINDOW - pole[:, None])
        terms = np.stack([near**power @ local, near ** (power + 1) @ local], axis=-1)
        strength, shift = (np.linalg.pinv(terms) @ wanted[..., None])[..., 0].T
        step = shift / (power * np.where(strength == 0, 1, strength))
        pole += step / np.maximum(1, 3 * np.abs(step))
        pole = pole.real + 1j * pole.imag.clip(0.1, 10)
    left = wanted - strength[:, None] / (WINDOW - pole[:, None]) ** power @ local
    return np.array([pole, strength, left.std(axis=1) / np.maximum(wanted.std(axis=1), 1e-300)])


def dip_and_contrast(
    strength: np.ndarray, shape: Shape, bearing_deg: Floats | None, field: EarthField | None
) -> tuple[Floats, Floats]:
    """Dip from 0 to 180 degrees below the bearing, and a contact's far side less its near side.

    Magnetisation is taken as induced. What cannot be known without the earth's field is NaN.
    """
    unknown = np.full(len(strength), np.nan)
    scaled, intensity_nt = strength / shape.factor, 1.0
    if shape.magnetic:
        if field is None or bearing_deg is None:
            return unknown, unknown
        scaled, intensity_nt = scaled / field.in_section(bearing_deg) ** 2, field.intensity_nt or np.nan
    if shape.name == "cylinder":
        return unknown, np.abs(scaled) * np.sign(scaled.real) / intensity_nt
    dip = -np.angle(scaled) % np.pi
    if shape.name == "sheet" and not shape.magnetic:
        # These are mostly level, and one that rose a degree would otherwise change side and sign.
        dip = np.where(dip > np.radians(170), dip - np.pi, dip)
    contrast = (scaled * np.exp(1j * dip)).real / intensity_nt
    if shape.name == "contact":
        contrast /= np.where(np.sin(dip) > 0.05, np.sin(dip), np.nan)
    return np.degrees(dip), contrast
