"""A record as a marine recorder writes it: SEG-D 2.1, with the navigation, guns and birds in its header."""

import math
from datetime import UTC, datetime

import numpy as np
from pyproj import Geod

from fieldqc.formats.records import Gather
from fieldqc.simulator.chance import generator
from fieldqc.simulator.instruments import as_fixed
from fieldqc.simulator.scenario import KNOT_M_S, Gnss
from fieldqc.simulator.shots import Shot
from fieldqc.simulator.truth import Truth

GUNS, BIRDS = 4, 4
_BLOCK = 32


def _external_header(truth: Truth, shot: Shot) -> bytes:
    spread, system = truth.spread, truth.scenario.navigation
    rng, when = generator(truth.scenario.seed, "headers", shot.sequence, abs(shot.shot)), _time(shot)
    track = truth.track([shot.time_s, shot.time_s + 1])
    error_m = rng.normal(0, system.sigma_m if isinstance(system, Gnss) else 30, (2, 1))
    latitude, longitude = (float(each[0]) for each in as_fixed(truth, truth.track([shot.time_s]), error_m))
    depth_m = float(truth.depth_m(track.easting_m[:1], track.northing_m[:1])[0])
    body = (
        f"000202{when:%H%M%S.%f%Y%m%d}UTC{shot.shot:06}{shot.line:16.16}{latitude:11.6f}{longitude:11.6f}"
        f"{depth_m:6.1f}{'':22}{track.heading_deg[0]:5.1f}{track.course_deg[0]:5.1f}"
        f"{track.speed_m_s[0] / KNOT_M_S:4.1f}"
    )
    misfires = GUNS if shot.fault and shot.fault.kind == "misfire" else 0
    guns = (
        f"{shot.line:8.8}{shot.shot:010}01E{when:%y/%m/%d:%H/%M/%S}11{GUNS:02}{GUNS:02}0000{misfires:02}00400600"
        " 0.10 0.10    200000001995"
    )
    for port, error in enumerate(rng.integers(-3, 4, GUNS).tolist(), 1):
        guns += f"{port:02}AP1N 000200{500 + error:03}{error:03}{round(10 * spread.source_depth_m):03}"
    true_deg = Geod(ellps="WGS84").inv(
        track.longitude[0], track.latitude[0], track.longitude[1], track.latitude[1]
    )[0]
    grid_deg = math.degrees(math.atan2(np.diff(track.easting_m)[0], np.diff(track.northing_m)[0]))
    cable_deg = shot.grid_bearing_deg + spread.feather_deg + true_deg - grid_deg + rng.normal(0, 0.2, BIRDS)
    depths_cm = 100 * spread.streamer_depth_m + rng.normal(0, 10, BIRDS)
    birds = f"{when:%H:%M:%S}{shot.shot % 100_000:05}{BIRDS:02}"
    birds += "".join(f"C{unit:02}{round(10 * each) % 3600:04}" for unit, each in enumerate(cable_deg, 1))
    birds += f"00{BIRDS:02}"
    birds += "".join(f"BT{unit:02}{max(round(each), 0):04}01850120" for unit, each in enumerate(depths_cm, 1))
    text = f"$1{len(body):04}{body}*GCS90{len(guns) + 12:04}{guns}\r\n{birds}".encode("latin-1", "replace")
    return text + bytes(-len(text) % _BLOCK)


def _time(shot: Shot) -> datetime:
    return datetime.fromtimestamp(shot.time_s, UTC)


def record_bytes(truth: Truth, shot: Shot, ffid: int, gather: Gather) -> bytes:
    """Format 8058, with one channel set."""
    external, (channels, samples) = _external_header(truth, shot), gather.samples.shape
    number = bytes.fromhex(f"{ffid:04}") if ffid < 10_000 else b"\xff\xff"
    first, second, descriptor = bytearray(_BLOCK), bytearray(_BLOCK), bytearray(_BLOCK)
    first[:4] = number + b"\x80\x58"
    first[10:16] = bytes.fromhex(f"{_time(shot):%y1%j%H%M%S}")
    first[22], first[25:32] = round(16 * gather.interval_ms), b"\x8f\xff\x01\x01\x00\x00\xff"
    second[:3], second[7:12] = ffid.to_bytes(3), (len(external) // _BLOCK).to_bytes(2) + b"\0\2\1"
    descriptor[:2], descriptor[4:6] = b"\1\1", round(samples * gather.interval_ms / 2).to_bytes(2)
    descriptor[8:11], descriptor[28] = bytes.fromhex(f"{channels:04}10"), 1
    traces = []
    for channel, trace in enumerate(gather.samples, 1):
        head = bytearray(20 + _BLOCK)
        head[:6], head[9], head[27:30] = number + bytes.fromhex(f"0101{channel:04}"), 1, samples.to_bytes(3)
        traces.append(bytes(head) + trace.astype(">f4").tobytes())
    return b"".join([first, second, descriptor, external, *traces])
