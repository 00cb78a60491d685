"""How a server is set up."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from platformdirs import user_data_path


def _home() -> Path:
    return Path(os.environ.get("LEADTIME_HOME") or user_data_path("leadtime", appauthor=False)).expanduser().resolve()


def _allowed_hosts() -> tuple[str, ...]:
    return tuple(os.environ.get("LEADTIME_ALLOW_HOSTS", "").replace(",", " ").split())


@dataclass(frozen=True)
class Config:
    """Defaults come from the environment."""

    home: Path = field(default_factory=_home)
    redis_url: str = field(default_factory=lambda: os.environ.get("LEADTIME_REDIS_URL", ""), repr=False)
    password: str = field(default_factory=lambda: os.environ.get("LEADTIME_PASSWORD", ""), repr=False)
    allowed_hosts: tuple[str, ...] = field(default_factory=_allowed_hosts)
    workers: int = field(default_factory=lambda: min((os.cpu_count() or 1) + 1, 4))
