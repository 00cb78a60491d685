"""Results by key, through Flask-Caching's backends. It is disposable: any fault in it is a miss."""

import hashlib
import logging
import pickle
import threading
import zlib
from collections import OrderedDict
from contextlib import suppress
from dataclasses import astuple, is_dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from flask_caching.backends import FileSystemCache, RedisCache

from analytics.errors import InputError

MISSING: Any = object()
DISK_BYTES = 2 * 10**9
_REDIS_SECONDS = 7 * 24 * 3600
_log = logging.getLogger("leadtime")


@cache
def code_version() -> str:
    """Changes with any line of source, and with the libraries that results depend on."""
    root = Path(__file__).resolve().parents[2]
    digest = hashlib.sha256(" ".join(map(version, ("numpy", "pandas", "scipy", "plotly"))).encode())
    for package in ("analytics", "components"):
        for path in sorted((root / package).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()


def digest_of(*parts: Any) -> str:
    return hashlib.sha256(ascii(_plain(parts)).encode()).hexdigest()


def _plain(value: Any) -> Any:
    """Refuses arrays and frames: their printed form leaves values out, so different data would share a key."""
    if isinstance(value, np.generic):
        return value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, tuple | list):
        return tuple(map(_plain, value))
    if is_dataclass(value) and not isinstance(value, type):
        return _plain(astuple(value))
    raise TypeError(f"A cache key cannot hold a {type(value).__name__}.")


class ResultCache:
    """On disk under `folder`, or in Redis."""

    def __init__(self, folder: Path, redis_url: str = "", limit: int = DISK_BYTES) -> None:
        self._folder = None if redis_url else folder
        self._limit = limit
        self._written = limit  # So that the first write prunes.
        self._backend = _redis(redis_url) if redis_url else FileSystemCache(str(folder), 0, default_timeout=0)

    def get(self, key: str) -> Any:
        try:
            entry = self._backend.get(key)
            if entry is not None and zlib.crc32(entry[1]) == entry[0]:
                return pickle.loads(entry[1])
        except Exception as error:  # Damaged bytes can make pickle raise anything.
            _log.warning("A cached result could not be read, and will be recomputed: %r", error)
        return MISSING

    def set(self, key: str, value: Any) -> None:
        try:
            payload = pickle.dumps(value, protocol=pickle.HIGHEST_PROTOCOL)
            if self._folder:
                self._folder.mkdir(parents=True, exist_ok=True)
            self._backend.set(key, (zlib.crc32(payload), payload))
        except Exception as error:
            _log.warning("A result could not be cached: %r", error)
            return
        self._written += len(payload)
        if self._folder and self._written > self._limit / 20:
            self._written = 0
            _prune(self._folder, self._limit)


class Recent:
    """The few values last used, in memory."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._values: OrderedDict[str, Any] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: str) -> Any:
        with self._lock:
            if key in self._values:
                self._values.move_to_end(key)
            return self._values.get(key, MISSING)

    def set(self, key: str, value: Any) -> None:
        with self._lock:
            self._values[key] = value
            while len(self._values) > self._size:
                self._values.popitem(last=False)


def _redis(url: str) -> RedisCache:
    return RedisCache(_redis_client(url), key_prefix="leadtime:", default_timeout=_REDIS_SECONDS)


def _redis_client(url: str) -> Any:
    try:
        from redis import Redis
        from redis.backoff import NoBackoff
        from redis.retry import Retry

        return Redis.from_url(url, socket_connect_timeout=2, socket_timeout=10, retry=Retry(NoBackoff(), 1))
    except ImportError:
        raise InputError("Caching in Redis needs the `redis` extra: pip install '.[redis]'.") from None
    except ValueError as error:
        raise InputError(f"The Redis URL is not valid: {error}") from None


def check_redis(url: str) -> None:
    client = _redis_client(url)
    try:
        client.ping()
    except Exception as error:
        raise InputError(f"Redis does not answer: {error}") from None


def _prune(folder: Path, limit: int) -> None:
    """Keep the newest entries that fit."""
    entries = []
    for path in folder.iterdir():
        with suppress(OSError):
            stat = path.stat()
            entries.append((stat.st_mtime, stat.st_size, path))
    total = 0
    for _, size, path in sorted(entries, reverse=True):
        total += size
        if total > limit:
            with suppress(OSError):
                path.unlink()
