"""The daemon's configuration: a file, overridden key by key from the environment.

The commands that only call the API read it too, so this module loads no database code.
"""

import hashlib
import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from itertools import combinations
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self
from zoneinfo import ZoneInfo

import httpx
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ModelWrapValidatorHandler,
    PlainValidator,
    SecretStr,
    TypeAdapter,
    model_validator,
)

from planner.documents import Identifier, parse_document, plain_key, read_document, validate
from planner.errors import Fault, InputError
from planner.portfolio import Calendar
from planner.publish.sending import Receiver
from planner.publish.signing import signing_key
from planner.service.cron import Cron
from planner.service.logs import Format, Level
from planner.service.secret_files import read_secret, read_secrets

STARTER = Path(__file__).with_name("starter.yaml")
USUAL_PLACES = (Path("planner.yaml"), Path("config/planner.yaml"))
_ALSO_IN_FILES = ("database_url", "read_only_token")
_SQLITE_FILE = re.compile(r"(sqlite(?:\+\w+)?:///)(?!/|:memory:)(.+)")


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
    if not re.fullmatch("[0-9]{1,5}", port) or int(port) > 65535:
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


Secret = Annotated[SecretStr, PlainValidator(_secret)]
Token = Annotated[Secret, AfterValidator(_token)]
File = Annotated[Path, AfterValidator(_path)]
Seconds = Annotated[float, Field(ge=0, le=86_400, allow_inf_nan=False)]
PositiveSeconds = Annotated[Seconds, Field(gt=0)]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True)

    @model_validator(mode="before")
    @classmethod
    def _is_mapping(cls, value: Any) -> Any:
        """Nothing is quoted: a token or a URL may stand in the place of a mapping, or of a key."""
        if not isinstance(value, dict):
            raise ValueError(f"must be a mapping, with keys among {', '.join(cls.model_fields)}")
        for number, (key, given) in enumerate(value.items(), 1):
            # YAML reads `{read_only:true}` so. Passing over it would leave a token all its rights.
            if given is None and plain_key(key) not in cls.model_fields:
                raise ValueError(
                    f"its key number {number} is unknown and has no value; put a space after each "
                    "colon, and quotes around a value that holds a comma"
                )
        return {key: given for key, given in value.items() if given is not None}

    def _once(self, key: str, *, required: bool = True) -> None:
        """A secret is written either in place or in a file."""
        given = [k for k in (key, f"{key}_file") if k in self.model_fields_set and getattr(self, k)]
        if len(given) > 1 or (required and not given):
            raise ValueError(f"give either '{key}' or '{key}_file'")


class NamedToken(_Section):
    name: Identifier
    token: Annotated[tuple[SecretStr, ...], _several(_token)] = ()
    token_file: File | None = None
    read_only: bool = False
    portfolios: Annotated[frozenset[Identifier], BeforeValidator(_one_or_many)] | None = None

    @model_validator(mode="wrap")
    @classmethod
    def _limit_is_not_blank(cls, value: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        """Other blank keys count as absent. Here that would lift a limit on the token."""
        if isinstance(value, dict):
            for key, given in value.items():
                if plain_key(key) == "portfolios" and given in (None, [], ()):
                    raise ValueError("'portfolios' names none; leave it out to allow all")
                if plain_key(key) == "read_only" and given is None:
                    raise ValueError("'read_only' has no value; write true or false")
        return handler(value)

    @model_validator(mode="after")
    def _has_token(self) -> Self:
        self._once("token")
        return self

    def with_secrets(self) -> Self:
        read = {"token": read_tokens(self.token_file)} if self.token_file else {}
        return self.model_copy(update=read)


class Webhook(_Section):
    url: Annotated[Secret, AfterValidator(_http_url)] = SecretStr("")
    url_file: File | None = None
    secret: Annotated[tuple[SecretStr, ...], _several(_signing_secret)] = ()
    secret_file: File | None = None
    format: Annotated[Literal["standard", "slack", "teams"], BeforeValidator(_lower)] = "standard"
    name: Identifier | None = None
    timeout: PositiveSeconds = 15

    @model_validator(mode="after")
    def _signed_unless_chat(self) -> Self:
        self._once("url")
        self._once("secret", required=False)
        if not (self.secret or self.secret_file) and self.format == "standard":
            raise ValueError("needs a 'secret', unless its 'format' is slack or teams")
        return self

    def with_secrets(self) -> Self:
        read: dict[str, Any] = {}
        if self.url_file:
            read["url"] = read_secret(self.url_file, lambda line: _http_url(SecretStr(line)))
        if self.secret_file:
            read["secret"] = read_secrets(
                self.secret_file, lambda line: _signing_secret(SecretStr(line))
            )
        return self.model_copy(update=read)

    def receiver(self, public_url: str | None) -> Receiver:
        url = self.url.get_secret_value()
        digest = hashlib.sha256(url.encode()).hexdigest()[:8]
        name = self.name or f"{httpx.URL(url).host}-{digest}"
        keys = tuple(signing_key(secret.get_secret_value()) for secret in self.secret)
        chat = None if self.format == "standard" else self.format
        return Receiver(name, url, keys, self.timeout, chat, public_url)


class Poll(_Section):
    source: Annotated[Literal["kev", "epss"], BeforeValidator(_lower)]
    url: Annotated[Secret, AfterValidator(_http_url)] | None = None
    file: File | None = None
    every: PositiveSeconds = 21_600
    timeout: PositiveSeconds = 120
    portfolios: Annotated[tuple[Identifier, ...], BeforeValidator(_one_or_many)] = ()

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if (self.url is None) == (self.file is None):
            raise ValueError("give either 'url' or 'file'")
        return self

    @property
    def origin(self) -> str:
        """What the store knows it by."""
        where = self.url.get_secret_value() if self.url else self.file
        return hashlib.sha256(ascii((self.source, str(where))).encode()).hexdigest()[:32]

    def serves(self, portfolio: str) -> bool:
        return not self.portfolios or portfolio in self.portfolios


def _apart(polls: tuple[Poll, ...]) -> tuple[Poll, ...]:
    """Two origins of one feed would take turns in replacing each other's data."""
    for one, other in combinations(polls, 2):
        shared = not one.portfolios or any(map(other.serves, one.portfolios))
        if one.source == other.source and shared:
            raise ValueError(f"{one.source} is polled twice for one portfolio; set 'portfolios'")
    return polls


class Config(_Section):
    """docs/configuration.md describes each key."""

    listen: Annotated[Address, PlainValidator(_address)] = Address("127.0.0.1", 8080)
    public_url: Annotated[str, AfterValidator(_public_url)] | None = None
    database_url: Secret = SecretStr("sqlite:///planner.db")
    database_url_file: File | None = None
    token: Token | None = None
    token_file: File = Path("planner.token")
    read_only_token: Annotated[tuple[SecretStr, ...], _several(_token)] = ()
    read_only_token_file: File | None = None
    tokens: Annotated[tuple[NamedToken, ...], BeforeValidator(_one_or_many)] = ()
    protect_metrics: bool | None = None
    workers: bool = False
    worker_listen: Annotated[Address | None, PlainValidator(_address)] = None
    solvers: Annotated[int, Field(ge=1, le=16)] = 2
    stall_timeout: Annotated[Seconds, Field(ge=1)] = 15
    retention_days: Annotated[int, Field(ge=1, le=36_500)] | None = None
    time_limit: PositiveSeconds = 5
    merge_delay: Seconds = 0.5
    longest_wait: Seconds = 5
    cron: Annotated[str | None, PlainValidator(_cron)] = "0 6 * * *"
    timezone: Annotated[ZoneInfo, PlainValidator(_zone)] = ZoneInfo("UTC")
    portfolios: Annotated[tuple[File, ...], BeforeValidator(_one_or_many)] = ()
    webhooks: Annotated[tuple[Webhook, ...], BeforeValidator(_one_or_many)] = ()
    feeds: Annotated[tuple[Poll, ...], BeforeValidator(_one_or_many), AfterValidator(_apart)] = ()
    log_format: Annotated[Format, BeforeValidator(_lower)] = "auto"
    log_level: Annotated[Level, BeforeValidator(_lower)] = "info"

    @model_validator(mode="after")
    def _secrets_once(self) -> Self:
        for key in _ALSO_IN_FILES:
            self._once(key, required=False)
        return self

    @property
    def receivers(self) -> list[Receiver]:
        return [webhook.receiver(self.public_url) for webhook in self.webhooks]

    @property
    def metrics_need_token(self) -> bool:
        """Open metrics would show a limited token's holder every other portfolio's figures."""
        if self.protect_metrics is None:
            return any(named.portfolios for named in self.tokens)
        return self.protect_metrics

    @property
    def schedule(self) -> Cron | None:
        return None if self.cron is None else Cron(self.cron, self.timezone)


_SCHEMA = TypeAdapter(Config)
_LISTS = ("tokens", "portfolios", "webhooks", "feeds")


def load_config(path: Path | None, environment: Mapping[str, str]) -> Config:
    """All that a daemon needs, the secrets in other files too."""
    config = load_settings(path, environment)
    reader = config.read_only_token_file
    config = config.model_copy(
        update={
            "database_url": SecretStr(load_database_url(config)),
            "read_only_token": read_tokens(reader) if reader else config.read_only_token,
            "tokens": tuple(token.with_secrets() for token in config.tokens),
            "webhooks": tuple(webhook.with_secrets() for webhook in config.webhooks),
        }
    )
    _check_receivers(config)
    return config


def load_database_url(config: Config) -> str:
    if (file := config.database_url_file) is None:
        return config.database_url.get_secret_value()
    return _anchored_url(read_secret(file, str), file.parent)


def config_file(path: Path | None) -> Path | None:
    """Without `path`, the first of the usual places that exists, if any does."""
    return path or next((place for place in USUAL_PLACES if place.exists()), None)


def load_settings(path: Path | None, environment: Mapping[str, str]) -> Config:
    """No file of secrets is read: a command's user may not be allowed to, and needs few of them."""
    path = config_file(path)
    config = Config() if path is None else _from_file(path)
    config = _anchored(config, Path() if path is None else path.parent)
    for key in _ALSO_IN_FILES:
        variable = f"PLANNER_{key.upper()}"
        if environment.get(variable, "").strip():
            if environment.get(f"{variable}_FILE", "").strip():
                raise InputError(Fault(variable, f"set either this or {variable}_FILE"))
            config = config.model_copy(update={f"{key}_file": None})
    for key in Config.model_fields:
        variable = f"PLANNER_{key.upper()}"
        if text := environment.get(variable, "").strip():
            config = config.model_copy(update={key: _from_variable(variable, key, text)})
    return config


def _check_receivers(config: Config) -> None:
    names = [receiver.name for receiver in config.receivers]
    for number, name in enumerate(names, 1):
        if name in names[: number - 1]:
            cause = "repeats an earlier webhook; give each one a name of its own"
            raise InputError(Fault(f"webhooks[{number}]", cause))


def _from_file(path: Path) -> Config:
    document = read_document(path)
    try:
        return validate(_SCHEMA, document)
    except InputError as error:
        raise error.within(str(path)) from None


def _from_variable(variable: str, key: str, text: str) -> Any:
    try:
        value: Any = text
        if key == "portfolios" and not text.startswith("["):
            value = [part.strip() for part in text.split(",")]
        elif key in _LISTS:
            value = parse_document(text.encode(errors="surrogateescape"))
        return getattr(validate(_SCHEMA, {key: value}), key)
    except InputError as error:
        raise error.within(variable) from None


def _anchored(config: Config, folder: Path) -> Config:
    """Paths count from the file's folder, so that the working directory never picks the store."""

    def anchored(value: Any) -> Any:
        if isinstance(value, Path):
            return folder / _expanded(value)
        if isinstance(value, _Section):
            return value.model_copy(update={key: anchored(given) for key, given in value})
        return tuple(map(anchored, value)) if type(value) is tuple else value

    url = _anchored_url(config.database_url.get_secret_value(), folder)
    paths = {key: anchored(value) for key, value in config}
    return config.model_copy(update=paths | {"database_url": SecretStr(url)})


def _expanded(path: Path) -> Path:
    try:
        return path.expanduser()
    except RuntimeError:  # There is no such user, so it is left as a shell leaves it.
        return path


def _anchored_url(url: str, folder: Path) -> str:
    found = _SQLITE_FILE.fullmatch(url)
    return f"{found[1]}{folder / _expanded(Path(found[2]))}" if found else url
