"""What a provider's claims say about a person."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from planner.errors import ForbiddenError

Claims = Mapping[str, Any]

_LONGEST_NAME = 80
_LONGEST_SUBJECT = 255


@dataclass(frozen=True)
class Identity:
    subject: str
    name: str
    groups: tuple[str, ...]


def claimed(claims: Claims, path: str) -> Any:
    """A claim's own name may hold dots, as a URL does. Otherwise they lead into objects."""
    if path in claims:
        return claims[path]
    first, _, rest = path.partition(".")
    return claimed(claims[first], rest) if rest and isinstance(claims.get(first), dict) else None


def identity_of(claims: Claims, groups_claim: str) -> Identity:
    subject = claims["sub"]
    if not _is_text(subject) or len(subject) > _LONGEST_SUBJECT:
        raise ForbiddenError("the provider's ID token has no usable subject")
    given = claimed(claims, groups_claim)
    if given is None:
        raise ForbiddenError(_why_no_groups(claims, groups_claim))
    groups = tuple(filter(_is_text, given if isinstance(given, list) else [given]))
    return Identity(subject, _name(claims), groups)


def _why_no_groups(claims: Claims, groups_claim: str) -> str:
    elsewhere = claims.get("_claim_names")
    if claims.get("hasgroups") or (isinstance(elsewhere, dict) and groups_claim in elsewhere):
        return (
            f"the provider left out the claim {groups_claim!r}, as Entra ID does for someone in "
            "over 200 groups; whoever runs the planner can use app roles instead"
        )
    return (
        f"the provider sent no claim {groups_claim!r}; either you are in no group, or the "
        "provider is not set up to send them"
    )


def _name(claims: Claims) -> str:
    """Always with a part in brackets, so that nobody passes for a token or for the planner."""
    name, username, email, subject = (
        _tidy(claims.get(key)) for key in ("name", "preferred_username", "email", "sub")
    )
    shown = name or username or email or "Someone"
    account = next((each for each in (email, username) if each and each != shown), subject)
    return f"{shown} ({account})"


def parts_of_name(name: str) -> tuple[str, str]:
    """What stands before the brackets, and in them. Either may be the e-mail address."""
    shown, _, account = name.removesuffix(")").rpartition(" (")
    return shown, account


def _tidy(value: Any) -> str:
    words = value.split() if isinstance(value, str) else []
    return "".join(filter(str.isprintable, " ".join(words)))[:_LONGEST_NAME]


def _is_text(value: Any) -> bool:
    return isinstance(value, str) and value.isprintable() and bool(value)
