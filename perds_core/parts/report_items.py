"""What has been pinned for the meeting report."""

import uuid
from collections.abc import Sequence

from pydantic import BaseModel, ConfigDict, Field

from perds_core.store import records
from perds_core.store.contents import Contents
from perds_core.store.revisions import Part


class ReportItem(BaseModel):
    """A picture (PNG, in base64) or a table (its header first), as it was when pinned, with what it rested on.

    One with neither is a paragraph. A chart keeps its `numbers`, and a map the `details` that go under it.
    """

    model_config = ConfigDict(frozen=True)

    id: str = Field(default_factory=lambda: uuid.uuid4().hex)
    title: str
    finding: str = ""
    note: str = ""
    picture: str = ""
    table: list[list[str]] = []
    assumptions: list[str] = []
    details: list[str] = []
    numbers: list[list[str]] = []


class ReportItems:
    """The items of a study's meeting report. These methods are internal, though what they store will always open.

    Args:
        contents: The study's contents.
    """

    def __init__(self, contents: Contents) -> None:
        self._database = contents.database

    def report_items(self) -> list[ReportItem]:
        """Return the report's items, in order. Internal."""
        with self._database.read() as db:
            return [ReportItem.model_validate(each) for each in records.read_documents(db, "report").values()]

    def save(self, item: ReportItem) -> None:
        """Save an item, appending it if it is new.

        Args:
            item: The item.
        """
        with self._database.write(Part.REPORT) as db:
            records.write_document(db, "report", item.id, item.model_dump())

    def edit(self, item_id: str, **fields: str) -> None:
        """Change only some of an item's fields, so that another editor's change to the rest stands.

        Args:
            item_id: Its id.
            **fields: New values for `title`, `finding` or `note`.
        """
        with self._database.write():
            for item in self.report_items():
                if item.id == item_id:
                    self.save(item.model_copy(update=fields))

    def delete(self, item_id: str) -> None:
        """Delete an item, if it is there.

        Args:
            item_id: Its id.
        """
        with self._database.write(Part.REPORT) as db:
            records.write_document(db, "report", item_id, None)

    def reorder(self, ids: Sequence[str]) -> None:
        """Put the items in a new order.

        Args:
            ids: Their ids in that order. Items that are not named go last.
        """
        with self._database.write(Part.REPORT) as db:
            items = records.read_documents(db, "report")
            for key in dict.fromkeys([*(each for each in ids if each in items), *items]):
                records.write_document(db, "report", key, None)
                records.write_document(db, "report", key, items[key])
