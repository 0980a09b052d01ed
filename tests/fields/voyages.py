"""Simulated surveys with no streamer, and ways to spoil them."""

import numpy as np

from fieldqc.formats.stamps import split_stamp
from fieldqc.simulator import Gravimeter, Scenario, triangle
from fieldqc.times import iso
from tests.surveys import query

TRIANGLE = Scenario(lines=triangle(2600, 900), spread=None, gravimeter=Gravimeter())


def array(folder, sql):
    """The times in seconds, and then the columns of `select <sql>`."""
    return np.array(query(folder, f"select t_ms / 1000.0, {sql}"), float).T


def kinds(folder):
    return [kind for (kind,) in query(folder, "select kind from findings order by t_ms")]


def warnings(folder):
    return query(folder, "select kind, message from findings where severity != 'info'")


def edit_survey(folder, change):
    path = folder / "survey.toml"
    path.write_text(change(path.read_text("utf-8")), "utf-8")


def edit_log(folder, name, change):
    [path] = folder.glob(f"logs/{name}*")
    lines = map(split_stamp, path.read_text("utf-8").splitlines())
    changed = (f"{iso(t_ms)} {change(t_ms / 1000, float(text))}\n" for t_ms, text in lines)
    path.write_text("".join(changed), "utf-8")
