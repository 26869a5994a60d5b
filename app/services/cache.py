"""Keeps results by the fingerprint of all that they used, so a kept result can never be stale."""

import hashlib
import io
import pickle
import threading
from collections import OrderedDict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from app.cancellation import checkpoint
from app.stats.exposure.records import SiteLog

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
BYTES_PER_ENTRY = 300


class Store:
    """The most recently used values, within a number of bytes."""

    def __init__(self, megabytes: float) -> None:
        self.room, self.used = megabytes * 10**6, 0
        self._values: OrderedDict[bytes, bytes] = OrderedDict()
        self._busy: set[bytes] = set()
        self._changed = threading.Condition()

    def get(self, key: bytes) -> bytes | None:
        with self._changed:
            if key in self._values:
                self._values.move_to_end(key)
            return self._values.get(key)

    def put(self, key: bytes, value: bytes) -> None:
        with self._changed:
            # One huge result may not push out all the others.
            if key not in self._values and len(value) <= self.room / 4:
                self._values[key] = value
                self.used += len(value) + BYTES_PER_ENTRY
            while self.used > self.room:
                self.used -= len(self._values.popitem(last=False)[1]) + BYTES_PER_ENTRY

    @contextmanager
    def alone_on(self, key: bytes) -> Iterator[None]:
        """Those who ask the same at the same time wait for the first one's result."""
        with self._changed:
            while key in self._busy:
                checkpoint()
                self._changed.wait(0.2)
            self._busy.add(key)
        try:
            yield
        finally:
            with self._changed:
                self._busy.remove(key)
                self._changed.notify_all()


# Set for the duration of a request that may use it. Without a store, nothing is kept.
current_store: ContextVar[Store | None] = ContextVar("current_store", default=None)


class _Digester(pickle.Pickler):
    """An object with a `basis` counts as that. Site logs are set apart, as few results read them."""

    def __init__(self, values: object) -> None:
        self.logs: list[SiteLog] = []
        buffer = io.BytesIO()
        super().__init__(buffer)
        # Without the memo, equal values give equal bytes whether or not they are the same object.
        self.fast = True
        self.dump(values)
        self.digest = hashlib.sha256(buffer.getbuffer()).digest()

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, SiteLog):
            self.logs.append(value)
            return tuple, ()
        if not isinstance(value, type) and hasattr(type(value), "basis"):
            return tuple, (value.basis,)
        return NotImplemented


def digest_of(*values: object) -> bytes:
    return _Digester(values).digest


def _lasts(result: object) -> bool:
    """What a time limit cut short may succeed the next time."""
    return not any(one.code == "no_uncertainty" for one in getattr(result, "warnings", ()))


def _with_logs(key: bytes, logs: Sequence[SiteLog]) -> bytes:
    return digest_of(key, sorted({log.days.digest for log in logs}))


def kept_result(question: object, work: Callable[[], Result]) -> Result:
    """`question` must hold all that `work` uses."""
    if (store := current_store.get()) is None:
        return work()
    asked = _Digester(question)
    result: Result
    with store.alone_on(asked.digest):
        if (found := store.get(asked.digest)) is None and (found := store.get(_with_logs(asked.digest, asked.logs))):
            for log in asked.logs:
                log.was_read = True
        if found is not None:
            result = pickle.loads(found)
        elif _lasts(result := work()):
            read = any(log.was_read for log in asked.logs)
            store.put(_with_logs(asked.digest, asked.logs) if read else asked.digest, pickle.dumps(result))
    return result


def kept(work: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """For a function that depends on its arguments alone."""

    @wraps(work)
    def keeping(*arguments: Arguments.args, **named: Arguments.kwargs) -> Result:
        return kept_result((work.__module__, work.__qualname__, arguments, named), lambda: work(*arguments, **named))

    return keeping


def is_kept(work: Callable[..., object], *arguments: object) -> bool:
    if (store := current_store.get()) is None:
        return False
    asked = _Digester((work.__module__, work.__qualname__, arguments, {}))
    return bool(store.get(asked.digest) or store.get(_with_logs(asked.digest, asked.logs)))
