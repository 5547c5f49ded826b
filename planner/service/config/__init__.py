"""The daemon's configuration: a file, overridden key by key from the environment.

The commands that only call the API read it too, so this package loads no database code.
"""

from pathlib import Path

from planner.service.config.loading import (
    config_file,
    load_config,
    load_database_url,
    load_settings,
)
from planner.service.config.sections import Config, Poll, Webhook
from planner.service.config.values import Address, read_tokens

__all__ = [
    "STARTER",
    "Address",
    "Config",
    "Poll",
    "Webhook",
    "config_file",
    "load_config",
    "load_database_url",
    "load_settings",
    "read_tokens",
]

STARTER = Path(__file__).parents[1] / "starter.yaml"
