"""The configuration's keys and their defaults."""

import hashlib
from itertools import combinations
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

import httpx
from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    ModelWrapValidatorHandler,
    SecretStr,
    model_validator,
)

from planner.config.quoting import may_be_quoted
from planner.config.roles import Role, RoleName
from planner.config.secret_files import read_secret
from planner.config.values import (
    Address,
    AnyCase,
    CronExpression,
    File,
    Listen,
    OneOrMany,
    PositiveSeconds,
    PublicUrl,
    Seconds,
    Secret,
    SecretUrl,
    SigningSecrets,
    Token,
    Tokens,
    Zone,
    read_signing_secrets,
    read_tokens,
    read_url,
)
from planner.notify.sending import Receiver
from planner.notify.signing import signing_key
from planner.notify.subscription import Subscription, known_type
from planner.oidc.urls import SafeUrl
from planner.parsing import Identifier, plain_key
from planner.runtime.cron import Cron
from planner.runtime.logs import Format, Level

ALSO_IN_FILES = ("database_url", "read_only_token")


class Section(BaseModel):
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
            if not may_be_quoted(plain_key(key), cls.known_keys()):
                keys = ", ".join(cls.model_fields)
                raise ValueError(f"its key number {number} is unknown; the keys are {keys}")
        return {key: given for key, given in value.items() if given is not None}

    @staticmethod
    def known_keys() -> set[str]:
        """Of every section, since a key that is indented wrongly belongs to another."""
        sections = Section.__subclasses__()
        for section in sections:
            sections += section.__subclasses__()
        return {key for section in sections for key in section.model_fields}

    def _once(self, key: str, *, required: bool = True) -> None:
        """A secret is written either in place or in a file."""
        given = [k for k in (key, f"{key}_file") if k in self.model_fields_set and getattr(self, k)]
        if len(given) > 1 or (required and not given):
            raise ValueError(f"give either '{key}' or '{key}_file'")


class Limited(Section):
    """It may be limited to some portfolios."""

    portfolios: Annotated[frozenset[Identifier], OneOrMany] | None = None

    @model_validator(mode="wrap")
    @classmethod
    def _limit_is_not_blank(cls, value: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        """Other blank keys count as absent. Here that would lift a limit."""
        for written, given in value.items() if isinstance(value, dict) else ():
            key = plain_key(written)
            if key in ("portfolios", "types") and given in (None, [], ()):
                raise ValueError(f"{key!r} names none; leave it out to allow all")
            if key == "read_only" and given is None:
                raise ValueError("'read_only' has no value; write true or false")
            if key == "role" and given is None:
                raise ValueError("'role' has no value")
        return handler(value)


class NamedToken(Limited):
    name: Identifier
    token: Tokens = ()
    token_file: File | None = None
    read_only: bool = False
    role: RoleName = Role.ADMINISTRATOR

    @model_validator(mode="after")
    def _has_token(self) -> Self:
        self._once("token")
        if self.read_only and "role" in self.model_fields_set:
            raise ValueError("give either 'read_only' or 'role'")
        return self

    def with_secrets(self) -> Self:
        read = {"token": read_tokens(self.token_file)} if self.token_file else {}
        return self.model_copy(update=read)


class Grant(Limited):
    group: Annotated[str, Field(min_length=1, coerce_numbers_to_str=True)]
    role: RoleName


class Oidc(Section):
    issuer: SafeUrl
    client_id: Annotated[str, Field(min_length=1, coerce_numbers_to_str=True)]
    client_secret: Secret | None = None
    client_secret_file: File | None = None
    scopes: Annotated[tuple[Identifier, ...], OneOrMany] = ("profile", "email")
    claim: Annotated[str, Field(min_length=1)] = "groups"
    roles: Annotated[tuple[Grant, ...], OneOrMany, Field(min_length=1)]

    @model_validator(mode="after")
    def _secret_once(self) -> Self:
        self._once("client_secret", required=False)
        return self

    def with_secrets(self) -> Self:
        file = self.client_secret_file
        return self.model_copy(
            update={"client_secret": read_secret(file, SecretStr)} if file else {}
        )


class Webhook(Limited):
    url: SecretUrl = SecretStr("")
    url_file: File | None = None
    secret: SigningSecrets = ()
    secret_file: File | None = None
    format: Annotated[Literal["standard", "slack", "teams"], AnyCase] = "standard"
    name: Identifier | None = None
    timeout: PositiveSeconds = 15
    types: Annotated[frozenset[Annotated[str, AfterValidator(known_type)]], OneOrMany] | None = None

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
            read["url"] = read_url(self.url_file)
        if self.secret_file:
            read["secret"] = read_signing_secrets(self.secret_file)
        return self.model_copy(update=read)

    def receiver(self, public_url: str | None) -> Receiver:
        url = self.url.get_secret_value()
        digest = hashlib.sha256(url.encode()).hexdigest()[:8]
        name = self.name or f"{httpx.URL(url).host}-{digest}"
        keys = tuple(signing_key(secret.get_secret_value()) for secret in self.secret)
        chat = None if self.format == "standard" else self.format
        wanted = Subscription(self.portfolios, self.types)
        return Receiver(name, url, keys, self.timeout, chat, public_url, wanted)


class Poll(Section):
    source: Annotated[Literal["kev", "epss"], AnyCase]
    url: SecretUrl | None = None
    file: File | None = None
    every: PositiveSeconds = 21_600
    timeout: PositiveSeconds = 120
    portfolios: Annotated[tuple[Identifier, ...], OneOrMany] = ()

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


class Config(Section):
    """docs/reference/configuration.md describes each key."""

    listen: Listen = Address("127.0.0.1", 8080)
    public_url: PublicUrl | None = None
    database_url: Secret = SecretStr("sqlite:///planner.db")
    database_url_file: File | None = None
    token: Token | None = None
    token_file: File = Path("planner.token")
    read_only_token: Tokens = ()
    read_only_token_file: File | None = None
    tokens: Annotated[tuple[NamedToken, ...], OneOrMany] = ()
    oidc: Oidc | None = None
    protect_metrics: bool | None = None
    workers: bool = False
    worker_listen: Listen | None = None
    solvers: Annotated[int, Field(ge=1, le=16)] = 2
    stall_timeout: Annotated[Seconds, Field(ge=1)] = 15
    retention_days: Annotated[int, Field(ge=1, le=36_500)] | None = None
    time_limit: PositiveSeconds = 5
    merge_delay: Seconds = 0.5
    longest_wait: Seconds = 5
    cron: CronExpression = "0 6 * * *"
    timezone: Zone = ZoneInfo("UTC")
    portfolios: Annotated[tuple[File, ...], OneOrMany] = ()
    webhooks: Annotated[tuple[Webhook, ...], OneOrMany] = ()
    feeds: Annotated[tuple[Poll, ...], OneOrMany, AfterValidator(_apart)] = ()
    log_format: Annotated[Format, AnyCase] = "auto"
    log_level: Annotated[Level, AnyCase] = "info"

    @model_validator(mode="after")
    def _secrets_once(self) -> Self:
        for key in ALSO_IN_FILES:
            self._once(key, required=False)
        return self

    @property
    def receivers(self) -> list[Receiver]:
        return [webhook.receiver(self.public_url) for webhook in self.webhooks]

    @property
    def metrics_need_token(self) -> bool:
        """Open metrics would show every portfolio's figures to those who are kept from some."""
        if self.protect_metrics is None:
            return self.oidc is not None or any(named.portfolios for named in self.tokens)
        return self.protect_metrics

    @property
    def schedule(self) -> Cron | None:
        return None if self.cron is None else Cron(self.cron, self.timezone)
