"""Ends the wait for a server that is frozen: its sockets stay open, so no timeout of a connection notices."""

import selectors
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from typing import Any
from weakref import WeakSet

import psycopg2
import sqlalchemy as sa
from psycopg2.extensions import POLL_OK, POLL_READ

# Once a transaction has taken this long, the server is probed. It is frozen if it does not answer in time.
SECONDS_BEFORE_ASKING = 1.0
SECONDS_TO_ANSWER = 5.0


class Watchdog:
    """Probes the server with a new connection while a transaction takes long, and cuts all connections if it is frozen.

    A slow query on a live server is left alone.
    """

    def __init__(self, engine: sa.Engine) -> None:
        self._address = engine.dialect.create_connect_args(engine.url)[1]
        self._connections: WeakSet[Any] = WeakSet()
        # When each open transaction began.
        self._since: dict[object, float] = {}
        self._lock = threading.Lock()
        self._watching = False
        self._frozen = False
        sa.event.listen(engine, "connect", self._remember)
        sa.event.listen(engine, "do_connect", self._refuse_if_frozen)

    def _remember(self, connection: Any, _: object) -> None:
        with self._lock:
            self._connections.add(connection)

    def _refuse_if_frozen(self, *_: object) -> None:
        if self._frozen:
            raise psycopg2.OperationalError(f"the server has not answered for {SECONDS_TO_ANSWER:g} s")

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Watch the server for as long as the transaction inside lasts."""
        transaction = object()
        with self._lock:
            self._since[transaction] = time.monotonic()
            if not self._watching:
                self._watching = True
                threading.Thread(target=self._watch, daemon=True).start()
        try:
            yield
        finally:
            with self._lock:
                del self._since[transaction]

    def _watch(self) -> None:
        while True:
            time.sleep(0 if self._frozen else SECONDS_BEFORE_ASKING)
            with self._lock:
                if not (self._since or self._frozen):
                    self._watching = False
                    return
                waited = time.monotonic() - min(self._since.values(), default=0.0)
            if self._frozen or waited >= SECONDS_BEFORE_ASKING:
                self._frozen = not self._answers()
                if self._frozen:
                    self._cut_connections()

    def _answers(self) -> bool:
        """Return whether the server answers a new connection in time. A refusal counts as an answer."""
        address = {name: value for name, value in self._address.items() if name != "connect_timeout"}
        with suppress(psycopg2.Error), closing(psycopg2.connect(async_=True, **address)) as probe:
            while (waits_for := probe.poll()) != POLL_OK:
                with selectors.DefaultSelector() as selector:
                    selector.register(probe, selectors.EVENT_READ if waits_for == POLL_READ else selectors.EVENT_WRITE)
                    if not selector.select(SECONDS_TO_ANSWER):
                        return False
        return True

    def _cut_connections(self) -> None:
        with self._lock:
            connections = list(self._connections)
        for connection in connections:
            with suppress(psycopg2.Error, OSError), socket.socket(fileno=socket.dup(connection.fileno())) as own:
                own.shutdown(socket.SHUT_RDWR)
