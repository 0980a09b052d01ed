"""A map projection as P1/90's header records give it, both ways."""

import math
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from fieldqc.formats.p190 import P190
from fieldqc.formats.p190_writer import angle_text

if TYPE_CHECKING:
    from pyproj import CRS

Header = tuple[str, str, str]  # code, description, value

# P1/90's code for each of EPSG's methods that its records define in full, and PROJ's name for it. The codes
# and H2100 are as github.com/jaksg82/jakStd20-Datums writes them. No source agrees on the code of a Lambert
# with two parallels, so that is written as "any other", and is read by its name.
_METHODS = {
    "9807": (3, "tmerc"),
    "9801": (5, "lcc"),
    "9804": (7, "merc"),
    "9805": (7, "merc"),
    "9806": (8, "cass"),
}
_OTHER = 999
_ONE_PARALLEL = "9801"
# EPSG's parameters: at the natural origin, the false origin, and the projection's centre.
_LATITUDE, _LONGITUDE = ("8801", "8821", "8811"), ("8802", "8822", "8812", "8833")
_EASTING, _NORTHING = ("8806", "8826", "8816"), ("8807", "8827", "8817")
_SCALE, _PARALLELS = ("8805", "8815", "8819"), ("8823", "8824", "8832")
_ANGLE = re.compile(r"([ \d]{0,2}\d)([ \d]\d)([ \d]\d\.\d+) ?([NSEW])")


def projection_headers(crs: "CRS") -> Iterator[Header]:
    """H1800 to H2402, with lengths in metres and angles in degrees from Greenwich, like the records."""
    if (conversion := crs.coordinate_operation) is None:
        return
    given = {each.code: float(each.value) * each.unit_conversion_factor for each in conversion.params}

    def first(codes: tuple[str, ...], otherwise: float = 0.0) -> float:
        return float(next((given[code] for code in codes if code in given), otherwise))

    if zone := crs.utm_zone:
        south = zone[-1] == "S"
        yield "H1800", "PROJECTION TYPE", f"{'002' if south else '001'} UNIVERSAL TRANSVERSE MERCATOR"
        yield "H1900", "PROJECTION ZONE", f"{zone[:-1]} {'SOUTH' if south else 'NORTH'}"
    else:
        code = _METHODS.get(conversion.method_code, (_OTHER,))[0]
        yield "H1800", "PROJECTION TYPE", f"{code:03} {conversion.method_name.upper()}"
    yield "H2000", "GRID UNITS", f"1{'METRES':24}{1:15.12f}"
    yield "H2001", "HEIGHT UNITS", f"1{'METRES':24}{1:15.12f}"
    yield "H2002", "ANGULAR UNITS", "1DEGREES"
    parallels = [given[code] for code in _PARALLELS if code in given]
    if parallels := parallels or ([first(_LATITUDE)] if conversion.method_code == _ONE_PARALLEL else []):
        yield "H2100", "STANDARD PARALLELS", "".join(_angle(each, "NS") for each in parallels)
    prime = crs.prime_meridian
    meridian = _angle(
        first(_LONGITUDE) + (prime.longitude * float(prime.unit_conversion_factor) if prime else 0), "EW"
    )
    origin = _angle(first(_LATITUDE), "NS") + meridian
    yield "H2200", "CENTRAL MERIDIAN", meridian
    yield "H2301", "GRID ORIGIN", origin
    yield "H2302", "GRID COORDINATES AT ORIGIN", f"{first(_EASTING):11.2f}E{first(_NORTHING):11.2f}N"
    yield "H2401", "SCALE FACTOR", f"{first(_SCALE, 1):12.10f}"
    yield "H2402", "WHERE SCALE IS DEFINED", _angle(parallels[0], "NS") + meridian if parallels else origin


def is_defined_in_full(crs: "CRS") -> bool:
    return crs.coordinate_operation is not None and crs.coordinate_operation.method_code in _METHODS


def _angle(radians: float, sides: str) -> str:
    return angle_text(math.degrees(radians), sides, 3).rjust(12, "0")


def _angles_deg(file: P190, code: str) -> list[float]:
    found = _ANGLE.findall(file.headers.get(code, ""))
    return [
        (int(d.replace(" ", "")) + int(m) / 60 + float(s) / 3600) * (-1 if side in "SW" else 1)
        for d, m, s, side in found
    ]


def stated_projection(file: P190) -> str | None:
    """For PROJ, without the ellipsoid; None unless the header defines it in full."""
    projection, zone_text = file.headers.get("H1800", "").upper(), file.headers.get("H1900", "").upper()
    code, zone = projection[:4].strip().lstrip("0"), re.search(r"\d+", zone_text)
    if (code in ("1", "2") or re.search("U.?T.?M|UNIVERSAL", projection)) and zone and 0 < int(zone[0]) <= 60:
        south = code == "2" or "SOUTH" in zone_text + projection
        return f"+proj=utm +zone={int(zone[0])}{' +south' if south else ''}"
    method = next((name for number, name in _METHODS.values() if str(number) == code), None)
    origin, parallels = _angles_deg(file, "H2301"), _angles_deg(file, "H2100")
    if len(parallels) == 2 and re.search("LAMBERT(?!.*(BELG|MICH))", projection):  # those two have more terms
        method = "lcc"
    easting, northing = file.header_number("H2302", 33, 43), file.header_number("H2302", 45, 55)
    scale, unit_m = file.header_number("H2401", 33, 44), file.unit_m
    if method is None or len(origin) != 2 or easting is None or northing is None:
        return None
    terms = {"lat_0": origin[0], "lon_0": origin[1], "x_0": easting * unit_m, "y_0": northing * unit_m}
    terms["k_0"] = scale or 1.0
    if method == "lcc":
        terms |= dict(zip(("lat_1", "lat_2"), parallels or origin[:1], strict=False))
    elif method == "merc" and parallels:
        terms["lat_ts"] = parallels[0]
    return " ".join([f"+proj={method}", *(f"+{name}={value!r}" for name, value in terms.items())])
