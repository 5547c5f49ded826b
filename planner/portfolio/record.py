"""The base of every value that people write or the store keeps."""

from typing import Annotated, Any, Self, cast

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, model_validator

from planner.parsing import Money, from_cents


class Record(BaseModel):
    """Frozen, and closed to unknown keys. A key left empty counts as not given."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _without_blanks(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        return {k: v for k, v in given.items() if v is not None or k not in cls.model_fields}

    @classmethod
    def of(cls, **values: Any) -> Self:
        """From values as they are held. The constructor reads a document: money not in cents."""
        return cast(Self, cls.model_construct(**values))

    def but(self, **values: Any) -> Self:
        return self.model_copy(update=values)

    def without(self, *keys: str) -> Self:
        """As if these had never been given."""
        return self.of(**{key: getattr(self, key) for key in self.model_fields_set - set(keys)})

    def to_document(self) -> dict[str, Any]:
        """Plain JSON data that validates to an equal value."""
        return self.model_dump(mode="json")


class Written(Record):
    """A record that people write. Its document holds only the keys that they gave."""

    def to_document(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_unset=True)


def _not_negative(cents: int) -> int:
    if cents < 0:
        raise ValueError(f"must not be negative, but is {from_cents(cents)}")
    return cents


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple | dict) else [value]


def _word(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


Cost = Annotated[Money, AfterValidator(_not_negative)]

OneOrMany = BeforeValidator(_listed)
AnyCase = BeforeValidator(_word)
