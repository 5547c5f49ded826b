"""From the file, the environment and the files of secrets to a configuration."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic import SecretStr, TypeAdapter

from planner.config.quoting import shown, without_secrets
from planner.config.schema import ALSO_IN_FILES, Config, Section
from planner.config.secret_files import read_secret
from planner.config.values import read_tokens
from planner.errors import Fault, InputError, refuse_any
from planner.parsing import parse_document, read_bytes, validate

USUAL_PLACES = (Path("planner.yaml"), Path("config/planner.yaml"))

_SQLITE_FILE = re.compile(r"(sqlite(?:\+\w+)?:///)(?!/|:memory:)(.+)")
_SCHEMA = TypeAdapter(Config)
_IN_YAML = ("tokens", "oidc", "portfolios", "webhooks", "feeds")


def load_config(path: Path | None, environment: Mapping[str, str]) -> Config:
    """All that a daemon needs, the secrets in other files too."""
    config = load_settings(path, environment)
    refuse_any(_absent_files(config))
    reader = config.read_only_token_file
    config = config.model_copy(
        update={
            "database_url": SecretStr(load_database_url(config)),
            "read_only_token": read_tokens(reader) if reader else config.read_only_token,
            "tokens": tuple(token.with_secrets() for token in config.tokens),
            "oidc": config.oidc and config.oidc.with_secrets(),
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
    for key in ALSO_IN_FILES:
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


def _absent_files(value: Any, place: str = "") -> Iterator[Fault]:
    """Those that a reader could not name. The main token's file and a feed's may come later."""
    if isinstance(value, Section):
        for key, inner in value:
            if (place, key) != ("", "token_file") and key != "file":
                yield from _absent_files(inner, f"{place}.{key}".removeprefix("."))
    elif type(value) is tuple:
        for number, inner in enumerate(value, 1):
            yield from _absent_files(inner, f"{place}[{number}]")
    elif isinstance(value, Path) and (where := shown(value)) != str(value):
        folder = Path(where).parent.absolute()
        yield Fault(place, f"there is no such file in {folder}; give a path, not a secret itself")


def _check_receivers(config: Config) -> None:
    names = [receiver.name for receiver in config.receivers]
    for number, name in enumerate(names, 1):
        if name in names[: number - 1]:
            cause = "repeats an earlier webhook; give each one a name of its own"
            raise InputError(Fault(f"webhooks[{number}]", cause))


def _from_file(path: Path) -> Config:
    try:
        return validate(_SCHEMA, parse_document(read_bytes(path), str(path), folding=False))
    except InputError as error:
        raise without_secrets(error, Section.known_keys()).within(str(path)) from None


def _from_variable(variable: str, key: str, text: str) -> Any:
    try:
        value: Any = text
        if key == "portfolios" and not text.startswith("["):
            value = [part.strip() for part in text.split(",")]
        elif key in _IN_YAML:
            value = parse_document(text.encode(errors="surrogateescape"), folding=False)
        return getattr(validate(_SCHEMA, {key: value}), key)
    except InputError as error:
        raise without_secrets(error, Section.known_keys()).within(variable) from None


def _anchored(config: Config, folder: Path) -> Config:
    """Paths count from the file's folder, so that the working directory never picks the store."""

    def anchored(value: Any) -> Any:
        if isinstance(value, Path):
            return folder / _expanded(value)
        if isinstance(value, Section):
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
