"""The sign-in form, which also stands in for any page that a session's end has interrupted."""

import re
import secrets
from collections.abc import Mapping
from http import HTTPStatus

from starlette.responses import Response

from planner.dashboard.http.request import PageRequest

# Before there is a session, the form's key is checked against this cookie.
KEY_COOKIE = "planner_sign_in"


def sign_in_page(
    request: PageRequest,
    target: str,
    typed: Mapping[str, str],
    fault: str | None = None,
    status: int = HTTPStatus.UNAUTHORIZED,
    *,
    of_token: bool = True,
) -> Response:
    """`typed` is a form for `target`, to be offered again afterwards."""
    key = request.http.cookies.get(KEY_COOKIE, "")
    if not re.fullmatch("[0-9a-f]{32}", key):
        key = secrets.token_hex(16)
    page = request.render(
        "sign_in.html",
        status if fault else HTTPStatus.OK,
        key=key,
        target=target,
        typed=typed,
        fault=fault,
        of_token=bool(fault) and of_token,
    )
    set_cookie(request, page, KEY_COOKIE, key)
    return page


def set_cookie(
    request: PageRequest,
    response: Response,
    name: str,
    value: str,
    seconds: int | None = None,
    path: str = "/",
) -> None:
    """Lax rather than strict, or a link in a chat message would always lead to the sign-in."""
    headers = request.http.headers
    signs = (request.http.url.scheme, headers.get("x-forwarded-proto"), headers.get("origin"))
    secure = any(sign and sign.startswith("https") for sign in signs)
    response.set_cookie(
        name, value, seconds, path=path, httponly=True, samesite="lax", secure=secure
    )
