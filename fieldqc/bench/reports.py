"""`report` on the demo's survey, and then again with nothing changed."""

import subprocess
import sys
import time
from pathlib import Path

from fieldqc.bench.figure import Figure, Result
from fieldqc.bench.running import time_process
from fieldqc.simulator import demo_scenario, write_survey


def time_reports(folder: Path) -> Result:
    write_survey(demo_scenario(), folder)
    time_process(folder)
    first_s, again_s = _report_s(folder), _report_s(folder)
    return Result(
        f"the demo's {len(list(folder.glob('reports/*.pdf')))} reports, with Python's start",
        [
            Figure("first_s", "time, at first", first_s, "s"),
            Figure("again_s", "time, again", again_s, "s"),
            Figure("ratio", "again over first", again_s / first_s, "x", most=0.1),
        ],
    )


def _report_s(folder: Path) -> float:
    began = time.perf_counter()
    subprocess.run([sys.executable, "-m", "fieldqc_tui", "report", folder], check=True, capture_output=True)
    return time.perf_counter() - began
