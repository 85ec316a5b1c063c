"""The errors PERDS raises on purpose. Each message names the cause and, where there is one, the cure."""


class PerdsError(Exception):
    """Base of every error that is fit to show to a user."""


class InputError(PerdsError):
    """A file or value cannot be used."""


class AmbiguousFileError(InputError):
    """A file can be read in more than one way. `option` names the import option that settles it."""

    def __init__(self, message: str, option: str) -> None:
        super().__init__(message)
        self.option = option


class StudyError(PerdsError):
    """The study file cannot be opened or written."""


class ScenarioError(PerdsError):
    """A scenario is malformed, or does not fit the study."""


class MissingDataError(PerdsError):
    """The study lacks something that the question needs, such as roads or stations."""


class DownloadError(PerdsError):
    """OpenStreetMap's servers could not be reached, or gave no complete answer."""
