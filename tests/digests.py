"""A summary of every stage's rows on two seeded surveys, so that no result changes without its version.

`make digests` stores them again. It refuses while a stage gives other rows from the same input under the
same version: an old log would then keep the old rows for ever.
"""

import json
import re
import sys
import tempfile
import zlib
from pathlib import Path

import numpy as np

from fieldqc import simulator
from fieldqc.log.reader import open_log, quoted
from fieldqc.log.tables.stack import unpack_traces
from fieldqc.recorder.batch import process
from fieldqc.recorder.stages import plan
from fieldqc.survey import load_survey

STORED = Path(__file__).with_name("digests.json")
# Sums, and not hashes: another processor or numpy rounds the last bit differently.
TOLERANCE = 2e-4


def _summary(table, rows):
    """The count of rows, the spread of each column of numbers, and a hash of the words."""
    numbers, words = [len(rows)], []
    for field, column in zip(table.fields, zip(*rows, strict=True), strict=False):
        if table.types[field] is str and field != "inputs":
            words += [re.sub(r"[^A-Za-z]", "", value or "") for value in column]
        elif table.types[field] in (int, float, bool) and field not in ("digest", "crc32", "version"):
            known = [value for value in column if value is not None and abs(value) < 1e18]
            first = min(known, default=0) if table.types[field] is int else 0
            numbers.append(sum(abs(value - first) for value in known))
    if (
        "scale" in table.fields and table.types[table.fields[table.fields.index("scale") + 1]] is bytes
    ):  # traces
        at = table.fields.index("scale")
        numbers.append(sum(float(np.abs(unpack_traces(row[at], row[at + 1], 1)).sum()) for row in rows))
    return [zlib.crc32(" ".join(sorted(words)).encode()), *(float(f"{n:.6g}") for n in numbers)]


def digests_of(folder):
    """By stage: its version, and a summary of each table that it writes. `input` is all that was read in."""
    found, stages = {}, plan(load_survey(folder))
    with open_log(folder / "survey.db") as log:
        for stage in stages:
            own = "where origin in (select id from units where stage = ?)"
            rows = {
                table.name: _summary(table, rows)
                for table in stage.writes
                if (rows := log.sql(f"select {quoted(table.fields)} from {table.name} {own}", (stage.name,)))
            }
            reads = sorted(table.name for table in stage.reads if table not in stage.writes)
            found[stage.name] = {"version": stage.version, "reads": reads, "rows": rows}
        ingested = {table for stage in stages for table in stage.reads if table.ingested}
        rows = {table.name: _summary(table, log.rows(table)) for table in ingested if log.any(table)}
    samples = sum(path.stat().st_size for path in folder.rglob("*.sgy"))
    last = sorted(folder.rglob("*.sgy"))[-1].read_bytes()[-2000:]
    rows["samples"] = [0, samples, float(f"{np.abs(np.frombuffer(last, '>f4')).sum():.6g}")]
    return found | {"input": {"version": 0, "reads": [], "rows": rows}}


def _alike(one, other):
    return one[0] == other[0] and len(one) == len(other) and np.allclose(one[1:], other[1:], TOLERANCE, 0)


def compare(stored, now):
    """The stages whose rows or version differ, and those of them that have no excuse for it."""
    tables = {
        name: {
            table
            for table in stage["rows"].keys() | stored.get(name, {"rows": {}})["rows"].keys()
            if not _alike(
                *(each.get(name, {"rows": {}})["rows"].get(table, [None]) for each in (stored, now))
            )
        }
        for name, stage in now.items()
    }
    stale = [
        name
        for name, stage in now.items()
        if tables[name] or stored.get(name, {}).get("version") != stage["version"]
    ]
    unversioned = [
        name
        for name in stale
        if name in stored
        and stored[name]["version"] == now[name]["version"]
        and not tables["input"]
        and not any(changed & set(now[name]["reads"]) for other, changed in tables.items() if other != name)
    ]
    return stale, unversioned


def profiler_survey(folder):
    simulator.write_survey(simulator.profiler_scenario(200), folder)
    process(load_survey(folder))
    return folder


def main():
    stored, now = json.loads(STORED.read_text(encoding="utf-8")) if STORED.exists() else {}, {}
    with tempfile.TemporaryDirectory() as scratch:
        simulator.write_survey(simulator.demo_scenario(), demo := Path(scratch, "demo"))
        process(load_survey(demo))
        now = {"demo": digests_of(demo), "profiler": digests_of(profiler_survey(Path(scratch, "profiler")))}
    if unversioned := [name for ship in stored for name in compare(stored[ship], now[ship])[1]]:
        sys.exit(f"These stages give other rows from the same input. Raise their `version`: {unversioned}")
    ships = (
        f' "{ship}": {{\n'
        + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v, sort_keys=True)}" for k, v in stages.items())
        + "\n }"
        for ship, stages in now.items()
    )
    STORED.write_text("{\n" + ",\n".join(ships) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    main()
