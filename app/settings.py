"""Settings, from the environment and from `.env` in the working folder. `.env.example` describes each."""

import os
import re
import sys
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, Self
from zoneinfo import ZoneInfo

import platformdirs
from pydantic import Field, SecretStr, ValidationError, field_validator, model_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from app.errors import SetupError

# An access key: a name of up to 100 characters, a colon, and a secret in printable ASCII.
KEY = re.compile(r"([^:\x00-\x1f]{1,100}?)\s*:\s*([!-~]+)")


@dataclass(frozen=True)
class Key:
    """An access key. Its `name` is recorded as the author of changes."""

    name: str
    writes: bool
    secret: bytes = field(repr=False)


def default_data_dir() -> Path:
    """Return the folder for the embedded database.

    For root it is outside any home folder, because the embedded server makes every parent of its folder readable.
    """
    if sys.platform != "win32" and os.geteuid() == 0:
        return Path("/var/lib/barrierlife")
    return platformdirs.user_data_path("barrierlife", appauthor=False)


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_file=".env", env_file_encoding="utf-8-sig", extra="ignore", env_ignore_empty=True, hide_input_in_errors=True
    )

    database_url: SecretStr | None = None
    data_dir: Path = Field(default_factory=default_data_dir)
    time_zone: ZoneInfo = ZoneInfo("Europe/Amsterdam")
    date_order: Literal["day_first", "month_first"] = "day_first"
    read_keys: SecretStr = SecretStr("")
    write_keys: SecretStr = SecretStr("")
    allow_open_access: bool = False
    allowed_hosts: str = ""
    root_path: str = ""
    max_body_mb: int = Field(64, ge=1)
    max_upload_mb: int = Field(256, ge=1)
    max_analyses: int = Field(4, ge=1, le=24)
    max_waiting: int = Field(32, ge=0)
    cache_mb: int = Field(64, ge=0)

    @field_validator("root_path")
    @classmethod
    def _plain_prefix(cls, value: str) -> str:
        if not re.fullmatch(r"[A-Za-z0-9._~/-]*", value):
            raise ValueError("must be a path such as /barrierlife")
        return f"/{value.strip('/')}".rstrip("/")

    @model_validator(mode="after")
    def _distinct_keys(self) -> Self:
        name_by_secret: dict[bytes, str] = {}
        for key in self.keys:
            if name_by_secret.setdefault(key.secret, key.name) != key.name:
                raise ValueError("two names in READ_KEYS and WRITE_KEYS have the same secret")
        return self

    @cached_property
    def keys(self) -> list[Key]:
        keys = []
        for setting, pairs in (("READ_KEYS", self.read_keys), ("WRITE_KEYS", self.write_keys)):
            entries = [entry.strip() for entry in pairs.get_secret_value().split(",") if entry.strip()]
            for number, entry in enumerate(entries, start=1):
                if not (match := KEY.fullmatch(entry)):
                    raise ValueError(f"entry {number} of {setting} is not of the form name:secret")
                name, secret = match.groups()
                keys.append(Key(name=name, writes=setting == "WRITE_KEYS", secret=secret.encode()))
        return keys

    @cached_property
    def hosts(self) -> set[str]:
        return {host.strip().lower() for host in self.allowed_hosts.split(",") if host.strip()}


def load_settings(**flags: Any) -> Settings:
    """Read the settings. A command-line flag that is not None overrides the environment."""
    try:
        return Settings(**{name: value for name, value in flags.items() if value is not None})
    except UnicodeError:
        raise SetupError(
            "The file .env cannot be read, as it is not in UTF-8. Save it as UTF-8, not as UTF-16 or ANSI."
        ) from None
    except ValidationError as error:
        faults = []
        for fault in error.errors():
            setting = "".join(f"{str(part).upper()}: " for part in fault["loc"])
            faults.append(setting + fault["msg"].replace("Value error, ", ""))
        raise SetupError(f"The settings cannot be used. {'; '.join(faults)}.") from None
