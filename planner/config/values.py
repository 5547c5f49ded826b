"""The kinds of value in a configuration. No fault quotes one that may be a secret."""

import re
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any, NamedTuple
from zoneinfo import ZoneInfo

import httpx
from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, SecretStr

from planner.config.secret_files import read_secret, read_secrets
from planner.notify.signing import signing_key
from planner.portfolio import Calendar
from planner.runtime.cron import Cron


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def url(self) -> str:
        """Where a client on this machine finds the daemon."""
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host)
        return f"http://{Address(host, self.port)}"


def _address(value: Any) -> Address:
    host, _, port = str(value).strip().removeprefix("http://").rstrip("/").rpartition(":")
    if not re.fullmatch("[0-9]{1,5}", port) or int(port) > 65535 or re.search("[/@]", host):
        raise ValueError(f"must be a host and a port, such as 127.0.0.1:8080, not {value!r}")
    return Address(host.strip("[]") or "127.0.0.1", int(port))


def _secret(value: Any) -> SecretStr:
    """Pydantic's own checks would quote a refused value."""
    if isinstance(value, bool) or not isinstance(value, str | int | Decimal):
        raise ValueError("must be text")
    return SecretStr(str(value).strip())


def _token(token: SecretStr) -> SecretStr:
    if not re.fullmatch("[!-~]+", token.get_secret_value()):
        raise ValueError("must be ASCII letters, digits and signs, with no spaces")
    return token


def _signing_secret(secret: SecretStr) -> SecretStr:
    signing_key(secret.get_secret_value())
    return secret


def _http_url(url: SecretStr) -> SecretStr:
    try:
        parts = httpx.URL(url.get_secret_value())
        if parts.scheme in ("http", "https") and parts.host and (parts.port or 0) <= 65535:
            return url
    except (httpx.InvalidURL, ValueError):
        pass
    raise ValueError("must be an http:// or https:// URL")


def _public_url(url: str) -> str:
    """It goes into messages that many read, so it may hold no password."""
    parts = httpx.URL(_http_url(SecretStr(url.strip())).get_secret_value())
    if parts.userinfo or "?" in url or "#" in url or len(str(parts)) > 200:
        raise ValueError("must have no user, query or fragment, and at most 200 characters")
    return str(parts).rstrip("/").replace("|", "%7C")


def _zone(name: Any) -> ZoneInfo:
    try:
        return ZoneInfo(Calendar(timezone=name).timezone)
    except ValueError:
        raise ValueError(f"must be a time zone such as Europe/Kyiv, not {name!r}") from None


def _cron(expression: Any) -> str | None:
    if expression is False or str(expression).lower() in ("off", "never", "false"):
        return None
    return Cron(str(expression)).expression


def _path(path: Path) -> Path:
    if "\0" in str(path):
        raise ValueError("must not hold a NUL character")
    if re.match(r"[a-z][a-z+]+:/", path.as_posix(), re.IGNORECASE):
        raise ValueError("must be a file's path, but is a URL")
    return path


def _lower(value: Any) -> Any:
    return value.lower() if isinstance(value, str) else value


def _one_or_many(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _several(check: Callable[[SecretStr], SecretStr]) -> PlainValidator:
    """An old secret and a new one are both valid while they are being rotated."""
    return PlainValidator(lambda value: tuple(check(_secret(one)) for one in _one_or_many(value)))


def read_tokens(path: Path) -> tuple[SecretStr, ...]:
    return read_secrets(path, lambda line: _token(SecretStr(line)))


def read_signing_secrets(path: Path) -> tuple[SecretStr, ...]:
    return read_secrets(path, lambda line: _signing_secret(SecretStr(line)))


def read_url(path: Path) -> SecretStr:
    return read_secret(path, lambda line: _http_url(SecretStr(line)))


Secret = Annotated[SecretStr, PlainValidator(_secret)]
Token = Annotated[Secret, AfterValidator(_token)]
File = Annotated[Path, AfterValidator(_path)]
Seconds = Annotated[float, Field(ge=0, le=86_400, allow_inf_nan=False)]
PositiveSeconds = Annotated[Seconds, Field(gt=0)]
Listen = Annotated[Address, PlainValidator(_address)]
PublicUrl = Annotated[str, AfterValidator(_public_url)]
SecretUrl = Annotated[Secret, AfterValidator(_http_url)]
Tokens = Annotated[tuple[SecretStr, ...], _several(_token)]
SigningSecrets = Annotated[tuple[SecretStr, ...], _several(_signing_secret)]
CronExpression = Annotated[str | None, PlainValidator(_cron)]
Zone = Annotated[ZoneInfo, PlainValidator(_zone)]

OneOrMany = BeforeValidator(_one_or_many)
AnyCase = BeforeValidator(_lower)
