"""One log for the daemon and its libraries, on standard error."""

import logging
import sys
from typing import Literal

import structlog
from structlog.typing import Processor

Format = Literal["auto", "json", "text"]
Level = Literal["debug", "info", "warning", "error"]

# httpx and httpcore log each URL, and a webhook's URL may be a credential.
_QUIET_LIBRARIES = (
    *("alembic", "apscheduler", "asyncio", "httpcore", "httpx"),
    *("numba", "procrastinate", "psycopg", "uvicorn"),
)

_Formatter = structlog.stdlib.ProcessorFormatter
_COMMON: list[Processor] = [
    structlog.stdlib.add_log_level,
    structlog.processors.TimeStamper(fmt="iso", utc=True),
    structlog.processors.format_exc_info,  # A plain traceback: local variables hold secrets.
]

# Independent of structlog's global settings, which by default print to standard output.
log = structlog.stdlib.BoundLogger(
    logging.getLogger("planner"),
    [structlog.stdlib.filter_by_level, *_COMMON, _Formatter.wrap_for_formatter],
    {},
)


def configure_logging(style: Format, level: Level) -> None:
    terminal = sys.stderr.isatty()
    renderer: Processor = structlog.processors.JSONRenderer()
    if style == "text" or (style == "auto" and terminal):
        renderer = structlog.dev.ConsoleRenderer(
            colors=terminal, exception_formatter=structlog.dev.plain_traceback
        )
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(
        _Formatter(
            foreign_pre_chain=_COMMON, processors=[_Formatter.remove_processors_meta, renderer]
        )
    )
    logging.basicConfig(handlers=[handler], level=level.upper(), force=True)
    logging.captureWarnings(True)
    for name in _QUIET_LIBRARIES:
        logging.getLogger(name).setLevel(max(logging.WARNING, logging.root.level))
