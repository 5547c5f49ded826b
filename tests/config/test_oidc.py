import json
import sys

import pytest

from planner.config import load_config
from planner.errors import InputError
from planner.service.auth import Access

ROLES = [{"group": "security", "role": "Editor"}]
OIDC = {"issuer": "https://id.invalid/", "client_id": "planner", "roles": ROLES}


def access(tmp_path, oidc, **keys):
    document = {"token": "full", "public_url": "https://planner.invalid", "oidc": oidc} | keys
    (tmp_path / "planner.yaml").write_text(json.dumps(document))
    return Access(load_config(tmp_path / "planner.yaml", {}))


def test_the_secret_may_be_in_a_file_and_the_provider_is_not_asked_at_the_start(tmp_path):
    (tmp_path / "secret").write_text("hush\n")
    provider = access(tmp_path, OIDC | {"client_secret_file": "secret"}).provider
    assert provider.client_secret == "hush"
    assert provider.redirect_uri == "https://planner.invalid/sign-in/callback"
    assert "hush" not in repr(provider)


def test_it_may_come_from_the_environment_and_closes_the_metrics(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    config = load_config(None, {"PLANNER_OIDC": json.dumps(OIDC)})
    assert (config.oidc.client_id, config.metrics_need_token) == ("planner", True)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"issuer": "http://id.invalid"}, "oidc.issuer: must be an https:// URL"),
        ({"roles": []}, "oidc.roles"),
        ({"roles": [{"group": "security", "role": "owner"}]}, "one of viewer, editor, approver"),
        ({"roles": [{"group": "security"}]}, "role"),
        ({"roles": [ROLES[0] | {"portfolios": None}]}, "'portfolios' names none"),
        ({"client_secret": "hush", "client_secret_file": "secret"}, "give either"),
    ],
)
def test_a_set_up_that_is_unsafe_or_unclear_is_refused(tmp_path, keys, cause):
    with pytest.raises(InputError, match=cause):
        access(tmp_path, OIDC | keys)


def test_what_else_it_needs_is_named(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="needs 'public_url'"):
        access(tmp_path, OIDC, public_url=None)
    monkeypatch.setitem(sys.modules, "planner.oidc.provider", None)
    with pytest.raises(InputError, match="needs the sso extra"):
        access(tmp_path, OIDC)
    assert access(tmp_path, None).provider is None


@pytest.mark.parametrize("keys", [{"role": None}, {"role": "editor", "read_only": True}])
def test_a_tokens_role_is_never_in_doubt(tmp_path, keys):
    with pytest.raises(InputError, match="'role'"):
        access(tmp_path, None, tokens=[{"name": "olha", "token": "second", **keys}])
