"""What has been pinned for the meeting report."""

import uuid
from collections.abc import Sequence

from pydantic import BaseModel, ConfigDict, Field

from perds_core.parts.contents import StudyBase
from perds_core.store import records


class ReportItem(BaseModel):
    """A picture (PNG, in base64) or a table (its header first), as it was when pinned, with what it rested on."""

    model_config = ConfigDict(frozen=True)

    id: str = Field(default_factory=lambda: uuid.uuid4().hex)
    title: str
    finding: str = ""
    note: str = ""
    picture: str = ""
    table: list[list[str]] = []
    assumptions: list[str] = []


class StudyReportItems(StudyBase):
    """Internal: these may change between releases, though what they store will always open."""

    def report_items(self) -> list[ReportItem]:
        with self._database.read() as db:
            return [ReportItem.model_validate(each) for each in records.read_documents(db, "report").values()]

    def save_report_item(self, item: ReportItem) -> None:
        """A new one goes last."""
        with self._database.write("report") as db:
            records.write_document(db, "report", item.id, item.model_dump())

    def add_report_items(self, items: Sequence[ReportItem]) -> None:
        """A table that is there already, with the same finding, is not added again."""
        with self.transaction():
            pinned = [(each.finding, each.table) for each in self.report_items() if each.table]
            for item in (each for each in items if (each.finding, each.table) not in pinned):
                self.save_report_item(item)

    def edit_report_item(self, item_id: str, **fields: str) -> None:
        """Only those fields, so that another's edit to the rest stands."""
        with self.transaction():
            for latest in (each for each in self.report_items() if each.id == item_id):
                self.save_report_item(latest.model_copy(update=fields))

    def delete_report_item(self, item_id: str) -> None:
        with self._database.write("report") as db:
            records.write_document(db, "report", item_id, None)

    def order_report(self, ids: Sequence[str]) -> None:
        """Any that are not named go last."""
        with self._database.write("report") as db:
            items = records.read_documents(db, "report")
            for key in dict.fromkeys([*(each for each in ids if each in items), *items]):
                records.write_document(db, "report", key, None)
                records.write_document(db, "report", key, items[key])
