"""The errors PERDS raises on purpose. Each message names the cause and, where there is one, the cure."""

import errno


class PerdsError(Exception):
    """Base of every error that is fit to show to a user.

    Args:
        message: The cause and, where there is one, the cure.
        field: The name of the value at fault, if there is just one.
    """

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


class InputError(PerdsError):
    """A file or value cannot be used."""


class AmbiguousFileError(InputError):
    """A file can be read in more than one way.

    Args:
        message: The question to settle.
        option: The import option that settles it.
    """

    def __init__(self, message: str, option: str) -> None:
        super().__init__(message)
        self.option = option


class NotFoundError(InputError):
    """There is no call, station or unit with that id."""


class ConflictError(InputError):
    """It cannot be done as things now stand: the id is taken, the unit is busy, or someone else changed it first."""


class ForbiddenError(PerdsError):
    """A viewer asked for something that only editors may do."""


class StudyError(PerdsError):
    """The study file cannot be opened or written."""


class ScenarioError(PerdsError):
    """A scenario is malformed, or does not fit the study."""


class MissingDataError(PerdsError):
    """The study lacks something that the question needs, such as roads or stations."""


class DownloadError(PerdsError):
    """OpenStreetMap's servers could not be reached, or gave no complete answer."""


def plain_message(error: BaseException) -> str | None:
    """Return what to tell a user about an error, or None for a fault in PERDS itself.

    Args:
        error: Any exception.
    """
    if isinstance(error, PerdsError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for that. Use a smaller file or area. Nothing was changed."
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EFBIG):
        return "The disk is full, or the one for temporary files is. Free some space. Nothing was changed."
    return None
