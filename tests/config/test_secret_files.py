import json

import pytest

from planner.config import load_config, load_settings
from planner.errors import InputError
from planner.service.auth import Access, full_token
from tests.support.receiver import SECRET

URL = "http://127.0.0.1:9/hunter2"


@pytest.fixture
def load(tmp_path):
    def load(settings, secret=b"", loader=load_config, **environment):
        (tmp_path / "secret").write_bytes(secret.encode() if isinstance(secret, str) else secret)
        (tmp_path / "planner.yaml").write_text(json.dumps(settings))
        return loader(tmp_path / "planner.yaml", environment)

    return load


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("settings", "name"),
    [
        ({"token_file": "secret"}, "admin"),
        ({"token": "a", "read_only_token_file": "secret"}, "reader"),
        ({"token": "a", "tokens": [{"name": "olha", "token_file": "secret"}]}, "olha"),
    ],
)
def test_each_line_of_a_file_is_a_token(load, settings, name, encoding):
    text = "# since December\r\n#new \r\n\r\nold\r\nold"
    access = Access(load(settings, text.encode(encoding)))
    assert [access.caller(token).name for token in ("#new", "old")] == [name, name]
    assert [access.caller(token) for token in ("", "#", "# since December")] == [None] * 3


def test_commands_use_the_first_token_and_open_no_other_file(load):
    settings = {"token_file": "secret", "webhooks": {"url_file": "absent", "secret_file": "absent"}}
    assert full_token(load(settings, "new\nold\n", load_settings)) == "new"


def test_a_secret_in_place_can_be_a_list(load):
    config = load({"webhooks": {"url": URL, "secret": [SECRET, SECRET.replace("YS", "Yi")]}})
    assert len(set(config.receivers[0].keys)) == 2


def test_the_environment_overrides_either_form_with_the_other(load, tmp_path):
    def url(*arguments, **environment):
        return load(*arguments, **environment).database_url.get_secret_value()

    in_file, other = {"database_url_file": "secret"}, "sqlite:////other.db"
    assert url(in_file, "sqlite:///own.db\n") == f"sqlite:///{tmp_path}/own.db"
    assert url(in_file, PLANNER_DATABASE_URL=other) == other
    variable = {"PLANNER_DATABASE_URL_FILE": str(tmp_path / "secret")}
    assert url({"database_url": "sqlite:///own.db"}, other, **variable) == other
    with pytest.raises(InputError, match="either this or PLANNER_DATABASE_URL_FILE"):
        url({}, other, PLANNER_DATABASE_URL=other, **variable)


@pytest.mark.parametrize(
    ("settings", "secret", "message"),
    [
        ({"token_file": "secret"}, "\n", "secret: is empty"),
        ({"token_file": "secret"}, "a\nb hunter2", "secret: line 2: must be ASCII"),
        ({"token_file": "secret"}, b"hunter2\xff", "secret: line 1: is not valid UTF-8"),
        ({"read_only_token_file": "."}, "", "cannot be read: Is a directory"),
        ({"token_file": "~no-such-user/token"}, "", "~no-such-user/token: cannot be written"),
        ({"token_file": "a\0b"}, "", "token_file: must not hold"),
        ({"database_url_file": "secret"}, "hunter2\nb", "secret: must hold one value"),
        ({"database_url": "hunter2", "database_url_file": "secret"}, "", "give either"),
        ({"tokens": [{"name": "a"}]}, "", "tokens[1]: give either 'token' or 'token_file'"),
        ({"tokens": [{"name": "a", "token": []}]}, "", "tokens[1]: give either"),
        ({"webhooks": [{"secret": SECRET}]}, "", "webhooks[1]: give either 'url' or 'url_file'"),
        ({"webhooks": {"url": URL, "secret_file": "secret"}}, "hunter2", "line 1: must be whsec_"),
        ({"webhooks": {"url_file": "secret", "secret": SECRET}}, "hunter2", "must be an http"),
    ],
)
def test_a_fault_is_named_without_quoting_a_secret(load, settings, secret, message):
    with pytest.raises(InputError) as refusal:
        Access(load(settings, secret))
    assert message in str(refusal.value)
    assert "hunter2" not in str(refusal.value)
