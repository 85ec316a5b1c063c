"""Everything that these tests need from inside PERDS. When the code moves, only this file should have to follow."""

import typer

from dashboard.cli.main import app
from perds_core.dispatch import events, logs
from perds_core.parts.report_items import ReportItem


def event(kind, /, *arguments, **keywords):
    return events.KINDS[kind](*arguments, **keywords)


def event_kinds():
    return set(events.KINDS)


def desk_logs(study):
    """The desk's past as tables, and the stored events that it could not run again."""
    with study.desk() as view:
        return {
            "decisions": logs.decision_table(view.engine),
            "dispatches": logs.dispatch_table(view.engine),
            "commands": logs.command_table(view.engine),
            "skipped": list(view.skipped),
        }


def report_items(study):
    return study.report_items()


def pin_to_report(study, **fields):
    study.parts.report.save(ReportItem(**fields))


def root_command():
    return typer.main.get_command(app)
