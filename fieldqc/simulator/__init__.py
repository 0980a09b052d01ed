"""A ship, an earth and their faults: writes feeds and shot files, and knows the truth about them.

Its physics shares no code with the packages that it is used to test.
"""

from fieldqc.simulator.demo import DEMO_HURRY, DEMO_SPEED, demo_scenario, profiler_demo, segd_demo
from fieldqc.simulator.dry_run import prepare_dry_run
from fieldqc.simulator.output import Chunk, append, chunks, prepare, write_survey
from fieldqc.simulator.player import Pace, play
from fieldqc.simulator.ports import Ports
from fieldqc.simulator.scenario import (
    HARD_SEABED,
    SOFT_SEABED,
    Body,
    ChannelFault,
    Earth,
    FaultZone,
    FeedFault,
    Gnss,
    Gravimeter,
    Line,
    Magnetometer,
    Profiler,
    Scenario,
    Sea,
    Ship,
    ShotFault,
    Spread,
    Transit,
    one_line,
    parallel_lines,
    profiler_scenario,
    triangle,
)
from fieldqc.simulator.shots import Shot
from fieldqc.simulator.towing import sparker_scenario, swath_scenario
from fieldqc.simulator.truth import Truth
