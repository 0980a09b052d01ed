"""A made survey, and a plain HTTP client for a server that a test has started on loopback."""

import json
from contextlib import closing
from http.client import HTTPConnection
from typing import NamedTuple

from fieldqc.simulator import ChannelFault, Gravimeter, Scenario, ShotFault, Spread, parallel_lines

MARKUP = "<img src=x onerror=alert(1)> Ağ"
SCENARIO = Scenario(
    name=MARKUP,
    lines=parallel_lines(2, 750, 600),
    spread=Spread(shot_interval_m=50, samples=401),
    gravimeter=Gravimeter(),
    faults=(
        *(ShotFault("misfire", shot, sequence=2) for shot in range(1008, 1013)),
        ChannelFault("dead", 17),
    ),
)


class Reply(NamedTuple):
    status: int
    headers: dict
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)


def visit(server, path, method="GET", body=None, **headers):
    with closing(HTTPConnection("127.0.0.1", server.port, timeout=30)) as connection:
        connection.request(method, path, body, {name.replace("_", "-"): v for name, v in headers.items()})
        reply = connection.getresponse()
        return Reply(reply.status, dict(reply.getheaders()), reply.read())


def panels(server, page):
    return {panel["title"]: panel for panel in visit(server, f"/api/page/{page}").json["panels"]}
