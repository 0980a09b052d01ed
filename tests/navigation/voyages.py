"""Small voyages whose truth is worked out by pyproj alone, and the logs that a ship on one would write."""

from dataclasses import dataclass
from datetime import UTC, datetime
from functools import reduce
from operator import xor

import numpy as np
from pyproj import Geod, Transformer

from tests.surveys import processed, query

GEOD = Geod(ellps="WGS84")
KNOT = 1852 / 3600
NEW_YEAR_S = datetime(2026, 1, 1, tzinfo=UTC).timestamp()


@dataclass
class Voyage:
    """A row a second."""

    time_s: np.ndarray
    latitude: np.ndarray
    longitude: np.ndarray
    heading: np.ndarray
    east: np.ndarray  # velocity over the ground
    north: np.ndarray
    crs: str

    def beside(self, turn_deg, distance_m):
        """The places at this distance from the antenna, this far clockwise from the heading."""
        distance = np.broadcast_to(distance_m, self.heading.shape).astype(float)
        longitude, latitude, _ = GEOD.fwd(self.longitude, self.latitude, self.heading + turn_deg, distance)
        return latitude, longitude

    def grid(self, place=None):
        latitude, longitude = place or (self.latitude, self.longitude)
        easting, northing = Transformer.from_crs(4326, self.crs, always_xy=True).transform(
            longitude, latitude
        )
        return easting + 1j * northing


def sail(seconds=600, latitude=56.0, longitude=5.9, heading=40.0, crs="EPSG:32631", current=(0.2, -0.1)):
    """At 2.5 m/s through the water, across New Year. `heading` may be an array, with a value a second."""
    heading = np.broadcast_to(heading, seconds) % 360.0
    east, north = (
        2.5 * np.sin(np.radians(heading)) + current[0],
        2.5 * np.cos(np.radians(heading)) + current[1],
    )
    places = [(longitude, latitude)]
    for e, n in zip((east[1:] + east[:-1]) / 2, (north[1:] + north[:-1]) / 2, strict=True):
        places.append(GEOD.fwd(*places[-1], np.degrees(np.arctan2(e, n)), np.hypot(e, n))[:2])
    longitudes, latitudes = np.array(places).T
    return Voyage(NEW_YEAR_S - 300 + np.arange(seconds), latitudes, longitudes, heading, east, north, crs)


def turning(seconds, start_s, degrees, rate=0.5, first=40.0):
    return first + np.sign(degrees) * ((np.arange(seconds) - start_s) * rate).clip(0, abs(degrees))


def sentence(body):
    return f"${body}*{reduce(xor, body.encode()):02X}"


def angles(latitude, longitude):
    def one(degrees, width, sides):
        whole, minutes = divmod(round(abs(degrees) * 6e7), 60_000_000)
        return f"{whole:0{width}}{minutes / 1e6:09.6f},{sides[int(degrees < 0)]}"

    return f"{one(latitude, 2, 'NS')},{one(longitude, 3, 'EW')}"


def clock(time_s, layout="%H%M%S.00"):
    return datetime.fromtimestamp(time_s, UTC).strftime(layout)


def gga(voyage, place=None, without=(), quality=2, hdop=0.8, late_s=0.2):
    """Pairs of a stamp and a text. `quality` and `hdop` may have a value a second."""
    latitude, longitude = place or (voyage.latitude, voyage.longitude)
    quality, hdop = (np.broadcast_to(value, len(latitude)) for value in (quality, hdop))
    return [
        (
            t + late_s,
            sentence(
                f"GNGGA,{clock(t)},{angles(latitude[n], longitude[n])},{quality[n]},12,{hdop[n]},9,M,,,2,"
            ),
        )
        for n, t in enumerate(voyage.time_s)
        if n not in without
    ]


def hdt(voyage, bias=0.0, without=()):
    pairs = enumerate(zip(voyage.time_s, voyage.heading, strict=True))
    return [(t, sentence(f"HEHDT,{(h + bias) % 360:.2f},T")) for n, (t, h) in pairs if n not in without]


def vbw(voyage, scale=1.0, unlocked=()):
    turned = (voyage.north + 1j * voyage.east) * np.exp(-1j * np.radians(voyage.heading)) * scale / KNOT
    grounds = (",,V" if n in unlocked else f"{v.real:.3f},{v.imag:.3f},A" for n, v in enumerate(turned))
    water = f"{2.5 * scale / KNOT:.3f},0,A"
    return [(t, sentence(f"VDVBW,{water},{g}")) for t, g in zip(voyage.time_s, grounds, strict=True)]


def trf(voyage, second, north_m=0.0, elevation=40):
    t, place = voyage.time_s[second], (voyage.latitude[second] + north_m / 111_300, voyage.longitude[second])
    return t + 400, sentence(
        f"TRTRF,{clock(t)},{clock(t, '%d%m%y')},{angles(*place)},{elevation},3,30,0.1,140,A"
    )


def shots(voyage, seconds, line="L1", first=1001, ahead_s=0.0):
    return [(voyage.time_s[s] + ahead_s, f"{line},{first + n}") for n, s in enumerate(seconds)]


SPREAD = """
[spread]
channels = 12
near_offset_m = 100
group_interval_m = 25
shot_interval_m = 25
antenna_to_source_m = 150
"""


def write(folder, crs, settings="", **feeds):
    """Each feed is its lines, or those and the rest of its [[feed]] table. `events` holds the shots."""
    tables = [f'[survey]\nname = "Test"\ncrs = "{crs}"\n{settings}']
    for name, given in feeds.items():
        lines, keys = given if isinstance(given, tuple) else (given, "")
        keys += 'format = "columns"\ncolumns = ["line", "shot"]' * (name == "events")
        tables.append(f'[[feed]]\nname = "{name}"\nfile = "{name}.log"\n{keys}')
        text = "".join(f"{clock(t, '%Y-%m-%dT%H:%M:%S.%fZ')} {said}\n" for t, said in sorted(lines))
        (folder / f"{name}.log").write_text(text, encoding="utf-8")
    (folder / "survey.toml").write_text("\n".join(tables) + "\n", encoding="utf-8")
    return folder


def record(folder, voyage, settings="", **feeds):
    return processed(write(folder, voyage.crs, settings, **feeds))


def columns(folder, sql):
    return np.array(query(folder, sql), float).T


def track_errors(folder, voyage, ahead_s=0):
    """For each second of the voyage: the error, and the error stated at 95%; NaN where there is no row."""
    t_ms, easting, northing, stated = columns(
        folder, "select t_ms, easting_m, northing_m, error_95_m from track"
    )
    second = np.round(t_ms / 1000 - ahead_s - voyage.time_s[0]).astype(int)
    known = (second >= 0) & (second < len(voyage.time_s))
    found = np.full((2, len(voyage.time_s)), np.nan)
    found[:, second[known]] = (
        abs((easting + 1j * northing)[known] - voyage.grid()[second[known]]),
        stated[known],
    )
    return found


def findings(folder, *leave_out):
    """Kind and severity of each, but for the remarks on the plan and on the missing records."""
    unwanted = {"no_tie_line", "sounder_uncalibrated", "missing_record", "bad_records", *leave_out}
    return [
        row
        for row in query(folder, "select kind, severity from findings order by t_ms")
        if row[0] not in unwanted
    ]


def message(folder, kind):
    ((text,),) = query(folder, "select message from findings where kind = ?", kind)
    return text
