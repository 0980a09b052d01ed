"""From the fixes' datum to the survey's grid, by one operation that never changes with the place.

Left to choose point by point, PROJ turns to a zero shift at the edge of an operation's area.
"""

import warnings
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from fieldqc.arrays import Bools, Floats
from fieldqc.errors import InputError
from fieldqc.navigation.geodesy import Vectors

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

Area = tuple[float, float, float, float]  # west, south, east, north
ZONE_MARGIN_DEG = 6.0  # surveys do run into the next zone
_WORLD: Area = (-180, -90, 180, 90)
_PLUMBING = ("axis order change", "Change of", "Null geographic offset")


@dataclass(frozen=True)
class Grid:
    """The survey's grid, in metres whatever the unit of its CRS. A point is easting + i northing."""

    crs: "CRS"
    datum: "CRS"  # of the fixes
    operation: str
    accuracy_m: float | None
    ballpark: bool  # no shift is known between the two datums, so none is applied
    area: Area  # where the operation holds
    _pinned: "Transformer"
    _projection: "Transformer"

    @property
    def pipeline(self) -> str:
        return self._pinned.definition

    @property
    def unit_m(self) -> float:
        """Of the CRS's own coordinates."""
        return _unit_m(self.crs)

    def points(self, latitude: Floats, longitude: Floats) -> Vectors:
        return _points(self._pinned, latitude, longitude) * _unit_m(self.crs)

    def places(self, points: Vectors) -> tuple[Floats, Floats]:
        """Latitudes and longitudes on the fixes' datum."""
        return _places(self._pinned, points / _unit_m(self.crs))

    def plotted_points(self, latitude: Floats, longitude: Floats) -> Vectors:
        """Of latitudes and longitudes that are on the grid's own datum already, in degrees from Greenwich."""
        return _points(self._projection, latitude, longitude) * _unit_m(self.crs)

    def plotted_places(self, points: Vectors) -> tuple[Floats, Floats]:
        return _places(self._projection, points / _unit_m(self.crs))

    def holds_at(self, latitude: Floats, longitude: Floats) -> Bools:
        return inside(self.area, latitude, longitude)


def inside(area: Area, latitude: Floats, longitude: Floats, margin_deg: float = 0.0) -> Bools:
    west, south, east, north = area
    width_deg = (east - west if east >= west else east - west + 360) + 2 * margin_deg
    across = (longitude - west + margin_deg) % 360 <= width_deg
    return across & (latitude >= south - margin_deg) & (latitude <= north + margin_deg)


@lru_cache(maxsize=32)
def pin_grid(
    crs: str,
    datum: str = "EPSG:4326",
    near_m: complex | None = None,
    codes: tuple[int, ...] = (),
    helmert: tuple[float, ...] | None = None,
) -> Grid:
    """The user's seven parameters; or the operation made of these EPSG codes; or the best at `near_m`."""
    from pyproj import Transformer

    target, source = _crs(crs, "[survey] crs"), _crs(datum, "[navigation] datum")
    if not target.is_projected or target.geodetic_crs is None:
        raise InputError(f"[survey] crs: {target.name} is no map grid. Name one, such as a UTM zone.")
    if not source.is_geographic:
        raise InputError(
            f"[navigation] datum: {source.name} is not in latitude and longitude. "
            'Name the datum of the fixes, such as "EPSG:4326" for WGS 84.'
        )
    projection = _projection(target.geodetic_crs, target)
    if helmert is not None:
        name = f"The survey's own parameters ({', '.join(f'{value:g}' for value in helmert)})"
        pinned = Transformer.from_pipeline(_helmert_pipeline(source, target, helmert, projection))
        return Grid(target, source, name, None, False, _WORLD, pinned, projection)
    place = None if near_m is None else _places(projection, np.array([near_m / _unit_m(target)]))
    best = _choose(source, target, place, codes)
    steps = [step for step in best.description.split(" + ") if not step.startswith(_PLUMBING)]
    used = [code for code in _codes(best) if code is not None]
    name = " + ".join(steps) + (f" [EPSG {', '.join(map(str, used))}]" if used else "")
    accuracy_m = best.accuracy if best.accuracy >= 0 else None
    pinned = Transformer.from_pipeline(best.definition)
    return Grid(target, source, name, accuracy_m, _is_ballpark(best), _area(best), pinned, projection)


@lru_cache(maxsize=32)
def is_satellite_datum(datum: str) -> bool:
    """Whether it is within a few metres of WGS 84, as are those on that ellipsoid or on GRS 80."""
    ellipsoid = _crs(datum, "[navigation] datum").ellipsoid
    return ellipsoid is not None and abs(ellipsoid.semi_major_metre - 6_378_137) < 1.5


def _projection(geodetic: "CRS", target: "CRS") -> "Transformer":
    """From degrees east of Greenwich, even where the datum counts from Paris, or in grads."""
    from pyproj import Transformer

    own, meridian = Transformer.from_crs(geodetic, target, always_xy=True), geodetic.prime_meridian
    per_degree = round(float(np.radians(1) / geodetic.axis_info[0].unit_conversion_factor), 12)
    meridian_deg = np.degrees(meridian.longitude * float(meridian.unit_conversion_factor)) if meridian else 0
    if per_degree == 1 and meridian_deg == 0:
        return own
    return Transformer.from_pipeline(
        f"proj=pipeline step proj=affine xoff={-meridian_deg * per_degree:.12f} s11={per_degree} "
        f"s22={per_degree} {own.definition.removeprefix('proj=pipeline ')}"
    )


def in_greenwich_degrees(crs: "CRS") -> bool:
    """Of a grid's latitudes and longitudes. Some older ones count in grads, or from Paris."""
    angles, meridian = crs.geodetic_crs, crs.prime_meridian
    in_degrees = angles is None or bool(np.isclose(angles.axis_info[0].unit_conversion_factor, np.pi / 180))
    return in_degrees and not (meridian and meridian.longitude)


def _crs(text: str, key: str) -> "CRS":
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        return CRS.from_user_input(text).to_2d()
    except CRSError:
        raise InputError(f'{key}: {text!r} is not known. Give its code, in the form "EPSG:4326".') from None


def _choose(
    source: "CRS", target: "CRS", place: tuple[Floats, Floats] | None, codes: tuple[int, ...]
) -> "Transformer":
    from pyproj.transformer import AreaOfInterest, TransformerGroup

    around = None
    if place is not None and not codes and np.isfinite(place).all():
        latitude, longitude = float(place[0][0]), float(place[1][0])
        around = AreaOfInterest(longitude, latitude, longitude, latitude)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that a better operation needs a grid file, which is not aboard
        found = TransformerGroup(source, target, always_xy=True, area_of_interest=around).transformers
        found = found or TransformerGroup(source, target, always_xy=True).transformers
    fitting = [each for each in found if set(codes) <= set(_codes(each))]
    if not fitting:
        known = dict.fromkeys(str([code for code in _codes(each)[:-1] if code]) for each in found)
        raise InputError(
            f"[navigation] operation: nothing leads from {source.name} to {target.name} through "
            f"{list(codes)}. Give one of {', '.join(list(known)[:12])}, or seven parameters in `helmert`."
        )
    # PROJ lists them by how much of the area they cover, and then by accuracy.
    return next((each for each in fitting if not _is_ballpark(each)), fitting[0])


def _codes(operation: "Transformer") -> list[int | None]:
    steps = [step for step in operation.operations or () if not step.name.startswith(_PLUMBING)]
    ids: list[dict[str, Any]] = [step.to_json_dict().get("id", {}) for step in steps]
    return [int(each["code"]) if "EPSG" in each.get("authority", "") else None for each in ids]


def _is_ballpark(operation: "Transformer") -> bool:
    return "ballpark" in operation.description.lower()


def _area(operation: "Transformer") -> Area:
    return operation.area_of_use.bounds if operation.area_of_use else _WORLD


def _helmert_pipeline(
    source: "CRS", target: "CRS", seven: tuple[float, ...], projection: "Transformer"
) -> str:
    def shape(crs: "CRS") -> str:
        assert crs.ellipsoid is not None
        return f"a={crs.ellipsoid.semi_major_metre} b={crs.ellipsoid.semi_minor_metre}"

    names = ("x", "y", "z", "rx", "ry", "rz", "s")
    shift = " ".join(f"{name}={value}" for name, value in zip(names, seven, strict=False))
    return (
        f"proj=pipeline step proj=unitconvert xy_in=deg xy_out=rad step proj=cart {shape(source)} "
        f"step proj=helmert {shift} convention=position_vector step inv proj=cart {shape(target)} "
        f"step proj=unitconvert xy_in=rad xy_out=deg {projection.definition.removeprefix('proj=pipeline ')}"
    )


def _unit_m(crs: "CRS") -> float:
    return float(crs.axis_info[0].unit_conversion_factor)


def _points(transformer: "Transformer", latitude: Floats, longitude: Floats) -> Vectors:
    both = np.array(transformer.transform(np.ravel(longitude).tolist(), np.ravel(latitude).tolist()))
    both[:, ~np.isfinite(both).all(axis=0)] = np.nan
    points: Vectors = (both[0] + 1j * both[1]).reshape(np.shape(latitude))
    return points


def _places(transformer: "Transformer", points: Vectors) -> tuple[Floats, Floats]:
    flat = np.ravel(points)
    both = np.array(transformer.transform(flat.real.tolist(), flat.imag.tolist(), direction="INVERSE"))
    both[:, ~np.isfinite(both).all(axis=0)] = np.nan
    return both[1].reshape(np.shape(points)), both[0].reshape(np.shape(points))
