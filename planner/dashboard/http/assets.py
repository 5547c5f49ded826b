"""The style sheet, the script and the icon. An address names its content, so it can be cached."""

import hashlib
from http import HTTPStatus
from pathlib import Path

from starlette.requests import Request
from starlette.responses import Response

# Stated here, since a machine's own table of types may be wrong.
_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_CONTENTS = {
    path.name: path.read_bytes()
    for path in (Path(__file__).parents[1] / "static").iterdir()
    if path.suffix in _TYPES
}
_DIGESTS = {name: hashlib.sha256(content).hexdigest()[:12] for name, content in _CONTENTS.items()}


def address(name: str) -> str:
    return f"/static/{name}?v={_DIGESTS[name]}"


async def serve(request: Request) -> Response:
    name = request.path_params["file"]
    if name not in _CONTENTS:
        return Response(status_code=HTTPStatus.NOT_FOUND)
    # During an upgrade, a page of one release may ask a replica of another.
    wanted = request.query_params.get("v") == _DIGESTS[name]
    headers = {
        "cache-control": "max-age=31536000, immutable" if wanted else "no-store",
        "x-content-type-options": "nosniff",
    }
    return Response(_CONTENTS[name], headers=headers, media_type=_TYPES[Path(name).suffix])
