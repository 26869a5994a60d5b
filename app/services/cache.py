"""Caches results under a digest of all their inputs, so that a cached result can never be stale.

Nothing is ever invalidated. Changed records give another digest, and the old entry is evicted in time. Workers
therefore need not tell each other about writes.

The digest is the SHA-256 of the pickled inputs, with two exceptions:

- An object whose class has a `basis` property counts as that property alone. It lists what the object's results depend
  on, and leaves out what the object has worked out so far.
- The site's log of all malfunctions (`SiteLog`) changes with every new report, and few results read it. It counts only
  for a result that did read it, so that the other results outlive the change.
"""

import hashlib
import io
import pickle
import threading
from collections import OrderedDict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from app.cancellation import checkpoint
from app.stats.exposure.records import SiteLog
from app.warning_codes import WarningCode

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# What an entry is taken to cost besides its value: its key and its place in the dictionary.
BYTES_PER_ENTRY = 300
_BYTES_PER_MEGABYTE = 10**6
# A value larger than this share of the cache is not cached, so that it cannot evict all the others.
_MAX_SHARE_PER_VALUE = 0.25
# How often a request that waits for another's result checks whether it has been cancelled.
_CANCELLATION_CHECK_SECONDS = 0.2


class ResultCache:
    """A thread-safe cache of bytes, which evicts the least recently used values to stay within its size."""

    def __init__(self, megabytes: float) -> None:
        self.max_bytes = megabytes * _BYTES_PER_MEGABYTE
        self.used_bytes = 0
        # The least recently used comes first.
        self._values: OrderedDict[bytes, bytes] = OrderedDict()
        self._locked_keys: set[bytes] = set()
        self._condition = threading.Condition()

    def get(self, key: bytes) -> bytes | None:
        with self._condition:
            if key in self._values:
                self._values.move_to_end(key)
            return self._values.get(key)

    def put(self, key: bytes, value: bytes) -> None:
        with self._condition:
            if key not in self._values and len(value) <= self.max_bytes * _MAX_SHARE_PER_VALUE:
                self._values[key] = value
                self.used_bytes += len(value) + BYTES_PER_ENTRY
            while self.used_bytes > self.max_bytes:
                _, evicted = self._values.popitem(last=False)
                self.used_bytes -= len(evicted) + BYTES_PER_ENTRY

    @contextmanager
    def lock_key(self, key: bytes) -> Iterator[None]:
        """Hold `key` for this thread, so that identical requests wait for the first one's result and do no work."""
        with self._condition:
            while key in self._locked_keys:
                checkpoint()
                self._condition.wait(_CANCELLATION_CHECK_SECONDS)
            self._locked_keys.add(key)
        try:
            yield
        finally:
            with self._condition:
                self._locked_keys.remove(key)
                self._condition.notify_all()


# Set for the duration of a request that may use the cache. While it is None, nothing is cached.
current_cache: ContextVar[ResultCache | None] = ContextVar("current_cache", default=None)


class _InputPickler(pickle.Pickler):
    """Pickles inputs for hashing only. It puts an object's `basis` in its place, and sets site logs aside."""

    def __init__(self, buffer: io.BytesIO) -> None:
        super().__init__(buffer)
        self.site_logs: list[SiteLog] = []
        # This turns pickle's memo off, so that equal values give equal bytes whether or not they are the same object.
        self.fast = True

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, SiteLog):
            self.site_logs.append(value)
            return tuple, ()
        if not isinstance(value, type) and hasattr(type(value), "basis"):
            return tuple, (value.basis,)
        return NotImplemented


class _CacheKeys:
    """The two keys under which the result of some inputs may be cached, and the site logs among those inputs."""

    def __init__(self, inputs: object) -> None:
        buffer = io.BytesIO()
        pickler = _InputPickler(buffer)
        pickler.dump(inputs)
        self.site_logs = pickler.site_logs
        self.without_logs = hashlib.sha256(buffer.getbuffer()).digest()

    @property
    def with_logs(self) -> bytes:
        log_digests = sorted({log.days.digest for log in self.site_logs})
        return digest_of(self.without_logs, log_digests)


def digest_of(*values: object) -> bytes:
    """Return a digest that is equal for equal values. Site logs among them do not count."""
    return _CacheKeys(values).without_logs


def cached_result(inputs: object, compute: Callable[[], Result]) -> Result:
    """Return the result that is cached for `inputs`, or else compute and cache it.

    `inputs` must hold everything that `compute` uses. Results are cached as pickles, so each caller gets its own copy.
    """
    cache = current_cache.get()
    if cache is None:
        return compute()
    keys = _CacheKeys(inputs)
    result: Result
    with cache.lock_key(keys.without_logs):
        pickled = _look_up(cache, keys)
        if pickled is not None:
            result = pickle.loads(pickled)
            return result
        result = compute()
        if _is_repeatable(result):
            has_read_a_log = any(log.was_read for log in keys.site_logs)
            key = keys.with_logs if has_read_a_log else keys.without_logs
            cache.put(key, pickle.dumps(result))
        return result


def _look_up(cache: ResultCache, keys: _CacheKeys) -> bytes | None:
    pickled = cache.get(keys.without_logs)
    if pickled is not None:
        return pickled
    pickled = cache.get(keys.with_logs)
    if pickled is not None:
        # This result depends on the logs, and so does any cached result that the caller builds from it.
        for log in keys.site_logs:
            log.was_read = True
    return pickled


def _is_repeatable(result: object) -> bool:
    """Return False for a result that a time limit may have cut short, since the next attempt may succeed."""
    warnings = getattr(result, "warnings", ())
    return not any(warning.code == WarningCode.NO_UNCERTAINTY for warning in warnings)


def _inputs_of_call(function: Callable[..., object], arguments: tuple[object, ...], named: Mapping[str, Any]) -> object:
    return function.__module__, function.__qualname__, arguments, named


def cached(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Cache the results of a function or method that depends on its arguments alone.

    An argument given by name makes another cache entry than the same argument given by position.
    """

    @wraps(function)
    def call_through_cache(*arguments: Arguments.args, **named: Arguments.kwargs) -> Result:
        return cached_result(_inputs_of_call(function, arguments, named), lambda: function(*arguments, **named))

    return call_through_cache


def is_cached(function: Callable[..., object], *arguments: object) -> bool:
    """Return whether the result of a `cached` function is in the cache for these positional arguments."""
    cache = current_cache.get()
    if cache is None:
        return False
    keys = _CacheKeys(_inputs_of_call(function, arguments, {}))
    return cache.get(keys.without_logs) is not None or cache.get(keys.with_logs) is not None
