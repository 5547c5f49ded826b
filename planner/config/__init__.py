"""The daemon's configuration: a file, overridden key by key from the environment.

The commands that only call the API read it too, so this package loads no database code.
"""

from pathlib import Path

from planner.config.load import config_file, load_config, load_database_url, load_settings
from planner.config.schema import Config, Poll, Webhook
from planner.config.values import Address, read_tokens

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

STARTER = Path(__file__).with_name("starter.yaml")
