"""What a person or a token may do."""

from enum import IntEnum
from typing import Annotated, Any

from pydantic import PlainValidator


class Role(IntEnum):
    """Each may do all that those before it may."""

    VIEWER = 1
    EDITOR = 2
    APPROVER = 3
    ADMINISTRATOR = 4

    def __str__(self) -> str:
        return self.name.lower()


def _role(value: Any) -> Role:
    if (role := Role.__members__.get(str(value).strip().upper())) is None:
        raise ValueError(f"must be one of {', '.join(map(str, Role))}")
    return role


RoleName = Annotated[Role, PlainValidator(_role)]
