"""`perds export report`"""

from contextlib import nullcontext
from datetime import date, datetime
from pathlib import Path
from typing import Annotated, Literal

import typer

from dashboard.cli.common import AsJson, StudyPath, TypeOption, open_study, progress_bar, warn
from dashboard.cli.files import format_of, save
from perds_core import InputError

app = typer.Typer()


def _month(text: str | None) -> date | None:
    try:
        return datetime.strptime(text.strip(), "%Y-%m").date() if text else None
    except ValueError:
        raise InputError(f"'{text}' is not a month. Write it like 2026-03.") from None


def _bytes_of(file: Path) -> bytes:
    if not file.is_file():
        raise InputError(f"There is no file {file}.")
    return file.read_bytes()


@app.command()
def report(
    study: StudyPath,
    file: Annotated[Path, typer.Argument(metavar="FILE", show_default=False)],
    template: Annotated[
        Literal["monthly", "standards-of-cover", "option"] | None,
        typer.Option(help="By default, the monthly report with coverage and critical roads."),
    ] = None,
    standard: Annotated[str | None, typer.Option(metavar="NAME", help="By default, the study's, or NFPA 1710.")] = None,
    scenario: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME_OR_FILE", help="A saved scenario or plan, or a TOML file. Repeat it for options."),
    ] = None,
    service: TypeOption = None,
    month: Annotated[str | None, typer.Option(metavar="2026-03", help="By default, the latest whole one.")] = None,
    title: Annotated[str | None, typer.Option(help="In place of the template's.")] = None,
    text: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Your own paragraphs; '# ' starts a heading.")
    ] = None,
    pinned: Annotated[bool, typer.Option("--pinned", help="What was pinned: alone, or after a template.")] = False,
    agency: Annotated[str | None, typer.Option(metavar="NAME", help="By default, the study's name.")] = None,
    logo: Annotated[Path | None, typer.Option(metavar="FILE", help="A PNG or JPEG.")] = None,
    paper: Annotated[Literal["a4", "letter"] | None, typer.Option(help="By default, by the time zone.")] = None,
    save_as: Annotated[str | None, typer.Option("--save", metavar="NAME", help="Keep these choices.")] = None,
    saved: Annotated[str | None, typer.Option(metavar="NAME", help="Make a saved report again.")] = None,
    as_json: AsJson = False,
) -> None:
    """A monthly report, Standards of Cover or decision paper, as .pdf, .docx, .xlsx or .html."""
    from dashboard.documents.letterhead import logo_from
    from dashboard.documents.report_formats import REPORT_FORMATS, font_warnings
    from dashboard.report.making import make_report
    from perds_core.ingest import as_utf8
    from perds_core.parts import ReportRecipe

    file_format = format_of(file, REPORT_FORMATS)
    opened = open_study(study)
    kept = opened.parts.saved_reports
    recipe = ReportRecipe(template="pinned" if pinned else "monthly", with_coverage=not template)
    choices = {
        "template": template,
        "standard": standard,
        "scenarios": scenario and tuple(scenario),
        "service": service,
        "title": title,
        "paragraphs": text and as_utf8(_bytes_of(text), text.name)[0].decode("utf-8-sig"),
        "with_pinned": pinned,
    }
    recipe = kept.recipe(saved) if saved else recipe
    recipe = recipe.model_copy(update={key: value for key, value in choices.items() if value})
    heading = {"agency": agency, "logo": logo and logo_from(_bytes_of(logo)), "paper": paper}
    letterhead = kept.letterhead().model_copy(update={key: value for key, value in heading.items() if value})
    if month and recipe.template != "monthly":
        raise InputError("--month goes with the monthly report.")
    with progress_bar() as progress:
        made = make_report(opened, recipe, month=_month(month), letterhead=letterhead, progress=progress)
    warn(font_warnings(made) if file_format == "pdf" else [])
    contents = REPORT_FORMATS[file_format].render(made)
    with opened.transaction() if save_as is not None else nullcontext():
        if save_as is not None:
            kept.save(save_as, recipe)
            kept.set_letterhead(letterhead)
        save(file, contents, as_json)
