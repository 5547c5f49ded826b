import json
import stat

import pytest

from planner.config import Config, load_config
from planner.config.roles import Role
from planner.errors import InputError
from planner.service.auth import Access, full_token
from planner.service.rights import Caller
from tests.support.receiver import SECRET


@pytest.fixture
def load(tmp_path):
    def load(text="time_limit: 5", **environment):
        (tmp_path / "planner.yaml").write_text(text)
        return load_config(tmp_path / "planner.yaml", environment)

    return load


def test_without_a_file_the_daemon_is_bound_to_loopback(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    config = load_config(None, {})
    assert str(config.listen) == "127.0.0.1:8080"
    assert config.database_url.get_secret_value() == "sqlite:///planner.db"


def test_paths_count_from_the_file(load, tmp_path):
    config = load("{database_url: 'sqlite:///data/p.db', portfolios: [a.yaml, /srv/b.yaml]}")
    assert config.database_url.get_secret_value() == f"sqlite:///{tmp_path}/data/p.db"
    assert list(map(str, config.portfolios)) == [f"{tmp_path}/a.yaml", "/srv/b.yaml"]
    absolute = load("database_url: sqlite:////srv/p.db").database_url
    assert absolute.get_secret_value() == "sqlite:////srv/p.db"


def test_the_environment_overrides_the_file(load):
    config = load(
        "{time_limit: 9, token: from-file, merge_delay: 0.25}",
        PLANNER_TIME_LIMIT="1.5",
        PLANNER_TOKEN="007",
        PLANNER_LISTEN="[::]:9",
        PLANNER_PORTFOLIOS="a.yaml, b.yaml",
        PLANNER_PROTECT_METRICS="true",
        PLANNER_CRON="off",
        PLANNER_TIMEZONE="europe/kyiv",
        PLANNER_WEBHOOKS=json.dumps([{"url": "http://127.0.0.1:9/", "secret": SECRET}]),
    )
    assert (config.time_limit, config.merge_delay, full_token(config)) == (1.5, 0.25, "007")
    assert (config.listen.url, config.timezone.key) == ("http://[::1]:9", "Europe/Kyiv")
    assert list(map(str, config.portfolios)) == ["a.yaml", "b.yaml"]
    assert (config.protect_metrics, config.schedule, len(config.receivers)) == (True, None, 1)


HOOK = f"{{url: 'http://127.0.0.1:9/', secret: {SECRET}}}"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time_limt: 5", "time_limt: unknown key 'time_limt'; did you mean 'time_limit'"),
        ("time_limit: .nan", "time_limit: must be a finite number"),
        ("time_limit: 0", "time_limit: must be greater than 0"),
        ("listen: localhost", "listen: must be a host and a port"),
        ("cron: 0 0 30 2 *", "cron: is not a cron expression"),
        ("timezone: Mars/Olympus", "timezone: must be a time zone"),
        ("[1]", "must be a mapping"),
        (f"webhooks: [{HOOK}, {HOOK}]", "webhooks[2]: repeats an earlier webhook"),
        ("token: 'a hunter2'", "token: must be ASCII"),
        ("token: *hunter2", "line 1, column 8: no anchor"),
        ("tokens: [hunter2]", "tokens[1]: must be a mapping"),
        ("tokens: [{name: a, token:hunter2}]", "tokens[1]: its key number 2 is unknown"),
        ("tokens: [{name: a, token: x,hunter2}]", "quotes around a value that holds a comma"),
        ("tokens: [{name: a, token: x, read_only:true}]", "put a space after each colon"),
        ("tokens: [{name: a, token: x, portfolios:acme}]", "put a space after each colon"),
        ("tokens: [{name: a, token: x, read_only}]", "tokens[1]: 'read_only' has no value"),
        ("webhooks: ['http://127.0.0.1:9/hunter2']", "webhooks[1]: must be a mapping"),
        ("webhooks: [{url: 'ftp://hunter2', secret: x}]", "webhooks[1].url: must be an http"),
        ("webhooks: [{url: x, secret: whsec_hunter2}]", "webhooks[1].secret: must be whsec_"),
    ],
)
def test_a_fault_is_named_without_quoting_a_secret(load, text, message):
    with pytest.raises(InputError) as refusal:
        load(text)
    assert message in str(refusal.value)
    assert "hunter2" not in str(refusal.value)


def test_a_known_key_left_blank_counts_as_absent_in_any_spelling(load):
    config = load("webhooks:\nTime limit:\n")
    assert (config.webhooks, config.time_limit) == ((), 5)


def test_a_fault_in_the_environment_names_the_variable(load):
    with pytest.raises(InputError, match="PLANNER_MERGE_DELAY"):
        load(PLANNER_MERGE_DELAY="soon")


def test_printing_the_configuration_shows_no_secret(load):
    hook = f"{{url: 'http://127.0.0.1:9/hunter2', secret: {SECRET}}}"
    config = load(f"{{token: hunter2, database_url: 'postgres://a:hunter2@h', webhooks: {hook}}}")
    shown = repr((config, config.receivers))
    assert "hunter2" not in shown
    assert SECRET not in shown


def test_a_generated_token_is_private_and_kept(load, tmp_path):
    config = load()
    first = Access(config)
    path = tmp_path / "planner.token"
    token = path.read_text().strip()
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    assert (
        first.caller(token) == Access(config).caller(token) == Caller("admin", Role.ADMINISTRATOR)
    )
    assert first.caller("") is None


def test_each_token_has_its_own_name_and_rights(load, tmp_path):
    access = Access(load("{token: a, read_only_token: b, tokens: [{name: olha, token: c}]}"))
    callers = [
        Caller("admin", Role.ADMINISTRATOR),
        Caller("reader", Role.VIEWER),
        Caller("olha", Role.ADMINISTRATOR),
        None,
    ]
    assert [access.caller(token) for token in "abcd"] == callers
    assert not (tmp_path / "planner.token").exists()
    with pytest.raises(InputError, match="read_only_token: repeats"):
        Access(load("{token: a, read_only_token: a}"))


def test_short_tokens_are_named_in_one_warning_and_never_quoted(caplog, tmp_path):
    Access(
        Config(token_file=tmp_path / "generated", read_only_token="r" * 32)
    ).warn_of_short_tokens()
    assert caplog.records == []
    named = [{"name": "ci", "token": ["zq1", "zq2"]}, {"name": "olha", "token": "o" * 32}]
    Access(
        Config(token="zq" + "3" * 29, read_only_token="zq4", tokens=named)
    ).warn_of_short_tokens()
    [warning] = caplog.records
    assert warning.msg["tokens"] == ["token (admin)", "read_only_token (reader)", "tokens[1] (ci)"]
    assert "zq" not in str(warning.msg)
