"""A report as a PDF file, set by Typst."""

import json
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import typst

from dashboard.documents.fonts import own_fonts
from dashboard.documents.report import SUMMARY, Block, Report, blocks_of

_LAYOUT = Path(__file__).with_name("report.typ")


def _as_data(block: Block, position: int, folder: Path) -> dict[str, Any]:
    data: dict[str, Any] = {"kind": block.kind, "text": block.text, "lines": list(block.lines)}
    if block.kind == "figure":
        data["file"] = f"figure-{position}.png"
        (folder / data["file"]).write_bytes(block.picture)
    elif block.kind == "table":
        data |= {"rows": block.rows, "flush_right": block.holds_figures}
    return data


def render_report_pdf(report: Report) -> bytes:
    """Return a report as a PDF file. Its words reach Typst as JSON, so none is read as markup.

    Args:
        report: The report.
    """
    with TemporaryDirectory(prefix="perds-") as name:
        folder = Path(name)
        data = {key: getattr(report, key) for key in ("title", "subtitle", "agency", "findings", "key_figures")}
        data |= {
            "warnings": " ".join(report.warnings),
            "summary": SUMMARY,
            "paper": {"a4": "a4", "letter": "us-letter"}[report.paper],
            "has_logo": bool(report.logo),
            "blocks": [_as_data(block, position, folder) for position, block in enumerate(blocks_of(report))],
        }
        (folder / "logo.png").write_bytes(report.logo)
        (folder / "report.json").write_text(json.dumps(data), "utf-8")
        font_folders = sorted({str(path.parent) for path in own_fonts()})
        return typst.compile(str(shutil.copy(_LAYOUT, folder)), root=name, font_paths=font_folders)
