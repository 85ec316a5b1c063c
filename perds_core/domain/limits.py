"""The most that PERDS takes. Each is far above ordinary use, and an environment variable can move it."""

import os
from dataclasses import dataclass

from perds_core.domain.errors import InputError


@dataclass(frozen=True)
class Limit:
    """An upper limit on one kind of input.

    Attributes:
        name: The end of its environment variable's name.
        default: The limit when that is not set.
        unit: What it counts, for messages.
    """

    name: str
    default: int
    unit: str

    @property
    def variable(self) -> str:
        """The environment variable that moves it."""
        return f"PERDS_MAX_{self.name}"

    @property
    def most(self) -> int:
        """The limit in force.

        Raises:
            InputError: If its variable is not a whole number above zero.
        """
        text = os.environ.get(self.variable, "").strip()
        if text and not (text.isdecimal() and int(text) > 0):
            raise InputError(f"{self.variable} must be a whole number above zero, not '{text}'.")
        return int(text or self.default)

    def check(self, amount: float, what: str, cure: str) -> None:
        """Refuse an amount that is over the limit.

        Args:
            amount: In the limit's unit.
            what: What is too large, to begin the message.
            cure: What the user can do about it.

        Raises:
            InputError: If it is over.
        """
        if amount > self.most:
            raise InputError(
                f"{what} is over the limit of {self.most:,} {self.unit}. {cure}, or raise {self.variable}."
            )


FILE_MB = Limit("FILE_MB", 4000, "MB")
UNPACKED_MB = Limit("UNPACKED_MB", 8000, "MB unpacked")
UPLOAD_MB = Limit("UPLOAD_MB", 1000, "MB")
ROWS = Limit("ROWS", 10_000_000, "rows")
COLUMNS = Limit("COLUMNS", 2000, "columns")
EDGES = Limit("EDGES", 5_000_000, "road edges")
DOWNLOAD_KM2 = Limit("DOWNLOAD_KM2", 25_000, "km²")
RUNS = Limit("RUNS", 20_000, "runs in all")
REQUEST_KB = Limit("REQUEST_KB", 5000, "kB")
REQUESTS_PER_MINUTE = Limit("REQUESTS_PER_MINUTE", 6000, "requests a minute")
