"""Notes: the sentences that go with a result, each with a code and a severity."""

from enum import StrEnum
from typing import Any, Self

from pydantic import GetCoreSchemaHandler
from pydantic_core import core_schema

FOR_STORAGE = {"keep_note_codes": True}
"""The `context` for Pydantic's `model_dump` under which a note is written with its code, and not as bare text."""


class Severity(StrEnum):
    """`INFO` says how a result was reached. `WARNING` says that it may mislead until something is mended."""

    INFO = "info"
    WARNING = "warning"


class Note(str):
    """A sentence about a result. It is a string, in JSON too, and also says what kind of remark it is.

    Attributes:
        code: A name for the kind of remark, such as `station-off-road`. It stays the same when the wording changes. A
            note stored by format 1 has the code `unclassified`.
        severity: How much it matters.
    """

    __slots__ = ("code", "severity")
    code: str
    severity: Severity

    def __new__(cls, text: str, code: str = "unclassified", severity: Severity = Severity.INFO) -> Self:
        note = super().__new__(cls, text)
        note.code = code
        note.severity = Severity(severity)
        return note

    def __reduce__(self) -> tuple[type[Self], tuple[str, str, Severity]]:
        return type(self), (str(self), self.code, self.severity)

    @classmethod
    def info(cls, code: str, text: str) -> Self:
        """Return a note on how a result was reached.

        Args:
            code: The kind of remark.
            text: The sentence.
        """
        return cls(text, code, Severity.INFO)

    @classmethod
    def warning(cls, code: str, text: str) -> Self:
        """Return a note that a result may mislead.

        Args:
            code: The kind of remark.
            text: The sentence.
        """
        return cls(text, code, Severity.WARNING)

    def to_stored(self) -> dict[str, str]:
        """Return the note as the study file keeps it. Internal."""
        return {"text": str(self), "code": self.code, "severity": self.severity.value}

    @classmethod
    def from_stored(cls, stored: Any) -> Self:
        """Return a note from the study file. Internal.

        Args:
            stored: The result of `to_stored`, or bare text from format 1.
        """
        if isinstance(stored, cls):
            return stored
        return cls(stored) if isinstance(stored, str) else cls(**stored)

    @classmethod
    def __get_pydantic_core_schema__(cls, _source: Any, _handler: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        def dump(note: str, info: core_schema.SerializationInfo) -> Any:
            return cls.from_stored(note).to_stored() if info.context == FOR_STORAGE else str(note)

        return core_schema.no_info_plain_validator_function(
            cls.from_stored,
            json_schema_input_schema=core_schema.str_schema(),
            serialization=core_schema.plain_serializer_function_ser_schema(dump, info_arg=True),
        )
