"""The demo: a 1981 coal survey off Zonguldak, in small."""

from dataclasses import replace
from datetime import UTC, datetime

from fieldqc.simulator.scenario import (
    HARD_SEABED,
    Body,
    ChannelFault,
    FaultZone,
    FeedFault,
    Gravimeter,
    Magnetometer,
    Scenario,
    Ship,
    ShotFault,
    Spread,
    Transit,
    parallel_lines,
    profiler_scenario,
    triangle,
)

DEMO_SPEED = 18.0
DEMO_HURRY = 7.0


def demo_scenario() -> Scenario:
    """L1 passes with one dead channel, L2 must be shot again, and L3 has faults within the limits."""
    return Scenario(
        name="Zonguldak 1981 (simulated)",
        latitude=41.49,
        longitude=31.76,
        crs="EPSG:23036",
        start=datetime(1981, 6, 14, 6, tzinfo=UTC),
        lines=triangle(length_m=1750, side_m=1000),
        # The lead-in lasts until enough fixes have come to calibrate the gyro and the Doppler.
        # The lead-out takes her off the last line, which makes its verdict final.
        ship=Ship(lead_in_m=3200, run_in_m=350, run_out_m=250, lead_out_m=450),
        navigation=Transit(sigma_m=15, fix_interval_s=300),
        spread=Spread(
            shot_interval_m=12.5, interval_ms=1, samples=1301, peak_hz=50, calibrated=True, files="line"
        ),
        earth=replace(
            HARD_SEABED,
            dip_deg=0.4,
            dip_towards_deg=340,
            thin_beds=36,
            fold_m=70,
            diffractions=True,
            fault_zone=FaultZone(through_m=(-150, -300), strike_deg=20, throw_m=110),
            bodies=(Body((-350, 50), 1300, 9, 160), Body((550, -150), 900, -4, -50)),
        ),
        gravimeter=Gravimeter(),
        magnetometer=Magnetometer(),
        faults=(
            ChannelFault("dead", 17),
            ChannelFault("noisy", 9, shots=(1030, 1110), sequence=2),
            ChannelFault("reversed", 21, sequence=2),
            *(ShotFault("misfire", shot, sequence=2) for shot in range(1064, 1068)),
            ShotFault("timing", 1040, sequence=3),
            ShotFault("missing_record", 1095, sequence=3),
            FeedFault("bad_fix", 2350),
            FeedFault("bottom_lock_lost", 2600, 90),
        ),
        seed=1981,
    )


def profiler_demo() -> Scenario:
    """Two lines of a sub-bottom profiler. On the second the source stops for five seconds."""
    silent = tuple(ShotFault("misfire", shot, 2) for shot in range(1600, 1625))
    return replace(profiler_scenario(1500, lines=2), faults=silent)


def segd_demo() -> Scenario:
    """Two lines whose SEG-D records are all that the ship writes. On the second the guns miss four shots."""
    misfires = tuple(ShotFault("misfire", shot, 2) for shot in range(1030, 1034))
    spread = Spread(format="segd", feather_deg=3)
    return Scenario(lines=parallel_lines(2, 1500, 600, ties=1), spread=spread, faults=misfires)
