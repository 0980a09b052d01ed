"""The listening socket and the HTTP server on it."""

import asyncio
import socket
import threading
from collections.abc import Sequence
from typing import Self

import uvicorn
from uvicorn.protocols.http.h11_impl import H11Protocol

from fieldqc.errors import InputError
from fieldqc.folder import Folder
from fieldqc.web.guards import Access, Guard
from fieldqc.web.routes import application

PATIENCE_S = 15.0  # for a request to arrive, and for its answer to be taken
_MOST_CONNECTIONS = 200  # a browser opens up to six
_LONGEST_HEADERS = 16_384


class _Impatient(H11Protocol):
    """uvicorn waits for ever for half a request, and such connections would use up those allowed."""

    _deadline: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._start_waiting()

    def on_response_complete(self) -> None:
        self._start_waiting()
        super().on_response_complete()

    def _start_waiting(self) -> None:
        if self._deadline:
            self._deadline.cancel()
        self._deadline = self.loop.call_later(PATIENCE_S, self.transport.abort)


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError, ValueError) as error:
        cause = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        raise InputError(
            f"Cannot serve on {host}, port {port}: {cause}. --host takes an address of this computer; "
            "if the port is in use, give another with --port."
        ) from None


class Server:
    """It listens from the start. `run` serves; `start`, or `with`, does so on a thread."""

    def __init__(
        self, folder: Folder, host: str = "127.0.0.1", port: int = 0, names: Sequence[str] = ()
    ) -> None:
        self._socket = _listen(host, port)
        self.address, self.port = self._socket.getsockname()[:2]
        self.access = Access.at(self.address, [*names, host])
        config = uvicorn.Config(
            Guard(application(folder), self.access),
            http=_Impatient,
            ws="none",
            lifespan="off",
            log_config=None,
            log_level="error",
            access_log=False,
            proxy_headers=False,
            server_header=False,
            limit_concurrency=_MOST_CONNECTIONS,
            h11_max_incomplete_event_size=_LONGEST_HEADERS,
            timeout_graceful_shutdown=2,
        )
        self._server = uvicorn.Server(config)
        self._thread = threading.Thread(target=self.run, daemon=True)

    @property
    def url(self) -> str:
        host = socket.gethostname() if self.address in ("0.0.0.0", "::") else self.address
        token = f"?token={self.access.token}" if self.access.token else ""
        return f"http://{f'[{host}]' if ':' in host else host}:{self.port}/{token}"

    def run(self) -> None:
        with self._socket:
            self._server.run([self._socket])

    def start(self) -> Self:
        self._thread.start()
        return self

    def stop(self, *_: object) -> None:
        self._server.should_exit = True
        self._thread.join(5)

    __enter__, __exit__ = start, stop
