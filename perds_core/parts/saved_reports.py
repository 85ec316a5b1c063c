"""Reports that can be made again, and the agency's letterhead."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

from perds_core.domain.errors import InputError, NotFoundError
from perds_core.store import records
from perds_core.store.contents import Contents
from perds_core.store.revisions import Part
from perds_core.support.text import suggest

_SAVED = "saved reports"
_LETTERHEAD = "letterhead"
Template = Literal["monthly", "standards-of-cover", "option", "pinned"]


class Letterhead(BaseModel):
    """Whose documents these are.

    Attributes:
        agency: Its name; blank for the study's.
        logo: A PNG in base64, or blank.
        paper: `a4` or `letter`; or `local`, which follows the time zone.
    """

    model_config = ConfigDict(frozen=True)

    agency: str = ""
    logo: str = ""
    paper: Literal["local", "a4", "letter"] = "local"


class ReportRecipe(BaseModel):
    """What to put in a report. It holds no figure and no date, so that it gives next month's report too.

    Attributes:
        template: Which kind.
        title: Blank for the template's own.
        standard: Blank for the study's, or else NFPA 1710.
        service: Whose stations and units; blank for the template to choose.
        scenarios: The names of saved scenarios, or the paths of their files.
        paragraphs: The user's own. A blank line parts them, and a line that starts with `# ` is a heading.
        with_pinned: Whether to add the pinned items.
        with_coverage: Whether a monthly report adds coverage, critical roads and the latest comparison.
    """

    model_config = ConfigDict(frozen=True)

    template: Template = "monthly"
    title: str = ""
    standard: str = ""
    service: str = ""
    scenarios: tuple[str, ...] = ()
    paragraphs: str = ""
    with_pinned: bool = False
    with_coverage: bool = False


class SavedReports:
    """Keeps a study's recipes and letterhead. These methods are internal, though what they store will always open.

    Args:
        contents: The study's contents.
    """

    def __init__(self, contents: Contents) -> None:
        self._database = contents.database

    def recipes(self) -> dict[str, ReportRecipe]:
        """Return the saved reports, by name."""
        with self._database.read() as db:
            return {name: ReportRecipe(**each) for name, each in records.read_documents(db, _SAVED).items()}

    def recipe(self, name: str) -> ReportRecipe:
        """Return a saved report.

        Args:
            name: Its name.

        Raises:
            NotFoundError: If there is none of that name.
        """
        recipes = self.recipes()
        if name not in recipes:
            raise NotFoundError(f"The study has no saved report '{name}'.{suggest(name, recipes)}")
        return recipes[name]

    def save(self, name: str, recipe: ReportRecipe | None) -> None:
        """Save a report, in place of any of the same name.

        Args:
            name: Its name.
            recipe: What goes in it; or None to delete it.

        Raises:
            InputError: If the name is blank.
        """
        if not name.strip():
            raise InputError("Give the report a name.")
        with self._database.write(Part.REPORT) as db:
            records.write_document(db, _SAVED, name.strip(), recipe and recipe.model_dump(mode="json"))

    def letterhead(self) -> Letterhead:
        """Return the agency's letterhead."""
        with self._database.read() as db:
            return Letterhead(**records.read_documents(db, _LETTERHEAD).get("", {}))

    def set_letterhead(self, letterhead: Letterhead) -> None:
        """Replace the agency's letterhead.

        Args:
            letterhead: The new one.
        """
        with self._database.write(Part.REPORT) as db:
            records.write_document(db, _LETTERHEAD, "", letterhead.model_dump())
