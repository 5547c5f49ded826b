"""ID tokens and key sets that the tests' real provider cannot be made to send."""

import time

import pytest
from joserfc import jwt
from joserfc.jwk import ECKey, OctKey, OKPKey

from planner.errors import ForbiddenError
from planner.oidc import provider
from planner.oidc.attempt import Attempt

ISSUER = "https://id.example.test"
KEY, OTHER = (ECKey.generate_key("P-256", {"kid": "one"}) for _ in range(2))
PUBLIC = KEY.as_dict(private=False)
UNKNOWN = [{"kty": "EC", "crv": "BP-256", "x": "AA", "y": "AA"}, {"kty": "AKP"}, {}, 5]


@pytest.fixture
def identify(monkeypatch):
    def identify(keys=(PUBLIC,), header=(), key=KEY, token=None, **claims):
        attempt, now = Attempt(), int(time.time())
        usual = {"iss": ISSUER, "aud": "planner", "sub": "7", "iat": now, "exp": now + 60}
        claims = usual | {"nonce": attempt.nonce, "groups": ["staff"]} | claims
        given = {name: value for name, value in claims.items() if value is not None}
        header = {"alg": "ES256", "kid": "one", **dict(header)}
        token = token or jwt.encode(header, given, key, algorithms=[header["alg"]])
        endpoints = ("issuer", "authorization_endpoint", "token_endpoint", "jwks_uri")
        replies = {
            "description": dict.fromkeys(endpoints, ISSUER),
            "tokens": {"id_token": token, "access_token": "a"},
            "keys": {"keys": list(keys)},
        }
        monkeypatch.setattr(provider, "_fetch", lambda what, *_, **__: replies[what])
        return provider.Provider(ISSUER, "planner", None, "", (), "groups").identify(attempt, "c")

    return identify


def test_unknown_keys_a_certificate_and_many_groups_keep_nobody_out(identify):
    assert identify(keys=[*UNKNOWN, PUBLIC]).subject == "7"
    assert identify(header={"x5c": ["A" * 2_000]}).subject == "7"
    assert len(identify(groups=["x" * 40] * 3_000).groups) == 3_000


@pytest.mark.parametrize(
    "fault",
    [
        *({claim: None} for claim in ("iss", "aud", "sub", "exp", "nonce")),
        {"aud": ["planner", "other"]},
        {"azp": "other"},
        {"at_hash": "of another access token"},
        {"token": "no token"},
        {"key": OTHER},
        {"keys": UNKNOWN},
        {"keys": []},
    ],
    ids=lambda fault: next(iter(fault)),
)
def test_what_proves_too_little_is_refused(identify, fault):
    with pytest.raises(ForbiddenError, match="ID token"):
        identify(**fault)


@pytest.mark.filterwarnings("ignore:EdDSA is deprecated")
@pytest.mark.parametrize(
    ("algorithm", "curve"),
    [("EdDSA", "Ed25519"), ("EdDSA", "Ed448"), ("Ed25519", "Ed25519"), ("Ed448", "Ed448")],
)
def test_edwards_curves_sign_too(identify, algorithm, curve):
    key, other = (OKPKey.generate_key(curve, {"kid": "one"}) for _ in range(2))
    usual = {"keys": [key.as_dict(private=False)], "header": {"alg": algorithm}, "at_hash": "AA"}
    assert identify(key=key, **usual).subject == "7"
    with pytest.raises(ForbiddenError, match="not signed with any of the keys"):
        identify(key=other, **usual)


@pytest.mark.filterwarnings("ignore:JWS algorithm .none")
@pytest.mark.parametrize("algorithm", ["none", "HS256", "ES256K"])
def test_an_algorithm_that_is_not_accepted_is_named(identify, algorithm):
    kind, size = (ECKey, "secp256k1") if algorithm == "ES256K" else (OctKey, 256)
    key = kind.generate_key(size, {"kid": "one"})
    with pytest.raises(ForbiddenError, match=f"the algorithm '{algorithm}'; .* accepts RS256"):
        identify(keys=[key.as_dict()], header={"alg": algorithm}, key=key)


def test_an_encrypted_token_is_called_so(identify):
    with pytest.raises(ForbiddenError, match="is encrypted"):
        identify(token="a.b.c.d.e")
