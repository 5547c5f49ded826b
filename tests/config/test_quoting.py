"""Wherever a secret slips to in a configuration, no error repeats it."""

import json

import pytest

from planner.config import Config, load_config
from planner.config.quoting import shown
from planner.config.schema import NamedToken, Oidc, Poll, Webhook
from planner.errors import InputError
from planner.service.auth import Access
from tests.support.receiver import SECRET

MARK = "hunter2"
SECRETS = [
    f"{MARK}-is-mine",
    f"whsec_{MARK}/AbCd+0123456789abcdefghijklmnop==",
    f"https://chat.example.test/services/{MARK}/token",
    f"postgresql://planner:{MARK}@db.example.test:5432",
    MARK * 50,
    f"whsec_{MARK}AbCd0123456789abcdefgh/op",
    f"chat.example.test/services/{MARK}/token",
]
SECTIONS = {
    "tokens": (NamedToken, {"name": "olha", "token": "a"}),
    "webhooks": (Webhook, {"url": "http://127.0.0.1:9/", "secret": SECRET}),
    "feeds": (Poll, {"source": "kev", "file": "kev.json"}),
}
SOUND = f"""\
listen: 127.0.0.1:8080
token_file: planner.token
log_level: info
portfolios:
  - portfolio.yaml
tokens:
  - name: olha
    token: a
webhooks:
  - name: tickets
    format: standard
    url: http://127.0.0.1:9/
    secret: {SECRET}
"""


def refusal(folder, text, **environment):
    (folder / "planner.yaml").write_text(text)
    try:
        Access(load_config(folder / "planner.yaml", environment), generate=False)
    except InputError as error:
        return str(error).replace(str(folder), "")
    return ""


def misplaced(model, sound, secret):
    for key in model.model_fields:
        yield {k: v for k, v in sound.items() if f"{k}_file" != key} | {key: secret}
    yield from (sound | wrong for wrong in ({secret: 1}, {secret: None}, {"id": secret}))


@pytest.mark.parametrize("secret", SECRETS, ids=range(len(SECRETS)))
def test_as_any_value_or_key_in_the_file_or_the_environment(tmp_path, secret):
    documents = list(misplaced(Config, {}, secret))
    for section, (model, sound) in SECTIONS.items():
        documents += ({section: [each]} for each in misplaced(model, sound, secret))
    provider = {"issuer": "https://id.example.test", "client_id": "a"}
    provider["roles"] = {"group": "team", "role": "viewer"}
    documents += ({"oidc": each} for each in misplaced(Oidc, provider, secret))
    said = [refusal(tmp_path, json.dumps(document)) for document in documents]
    for [(key, value)] in map(dict.items, documents):
        text = value if isinstance(value, str) else json.dumps(value)
        said.append(refusal(tmp_path, "{}", **{f"PLANNER_{key.upper()}": text}))
    assert [line for line in said if MARK in line] == []
    assert sum(map(bool, said)) > len(documents)


@pytest.mark.parametrize("form", ["{}", "{0}: 1\n{1}{0}: 2", "- {}", "token:{}"])
def test_on_any_line_at_any_depth(tmp_path, form):
    lines = SOUND.splitlines()
    for number in range(len(lines) + 1):
        for indent in ("", "  ", "    ", "      "):
            stray = indent + form.format(SECRETS[0], indent)
            said = refusal(tmp_path, "\n".join([*lines[:number], stray, *lines[number:]]))
            assert said, (number, stray)
            assert MARK not in said


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"log_level: info\n  {SECRET}", "line 1, column 12: this value runs on into a later line"),
        (f"cron: off\n{SECRET}: 1", "its key number 2 is unknown; the keys are listen, "),
        ("secret_file: a.txt", "unknown key 'secret_file'"),
        ("read_only_tokn: a", "did you mean 'read_only_token'"),
        ("public_url: a\npublic_url: b", "the key 'public_url' is given twice"),
        ("workers: maybe", "workers: must be true or false, not 'maybe'"),
        ("read_only_token_file: reader.txt", "/reader.txt: cannot be read: No such file"),
        ("read_only_token_file: secrets/token", "/secrets/token: cannot be read: No such file"),
        (f"tokens: {{name: a, token_file: {SECRET}}}", "tokens[1].token_file: there is no such"),
        ("database_url_file: postgresql://a@b/c", "must be a file's path, but is a URL"),
    ],
)
def test_the_fault_can_still_be_found(tmp_path, text, message):
    assert message in refusal(tmp_path, text)


def test_a_token_file_that_was_named_after_a_token_is_not_named_in_turn(tmp_path):
    (tmp_path / SECRETS[0]).touch()
    assert shown(tmp_path / SECRETS[0], if_it_exists=False) == f"{tmp_path}/…"
    assert shown(tmp_path / "admin_token", if_it_exists=False) == f"{tmp_path}/admin_token"
