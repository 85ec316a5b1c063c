"""Records the present code's surface, and what a study holds: `python -m tests.contract.record NAME`."""

import io
import json
import os
import pkgutil
import sys
from contextlib import chdir, contextmanager, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace
from unittest.mock import patch

import perds_core
from perds_core import DownloadOptions, Study
from tests.contract import command_uses, figures, library_uses, route_uses, stored
from tests.contract.commands import command_declarations
from tests.contract.comparing import ANY
from tests.contract.inputs import write_inputs
from tests.contract.library import export_declaration, member_declaration
from tests.contract.members import public_members
from tests.contract.releases import RECORDS, Release
from tests.contract.routes import route_declarations
from tests.contract.serving import ENTRY_POINT, page_addresses, serving
from tests.contract.shapes import result_shape
from tests.contract.values import plain


@contextmanager
def _workplace(release):
    with TemporaryDirectory() as folder, chdir(folder):
        write_inputs(Path(folder))
        yield Study.open(release.copy_study(Path(folder) / "town.perds"))


def _for_each(names, release, describe):
    record = {}
    for name in names:
        with _workplace(release) as study:
            record[name] = describe(name, study)
    return record


def _perds(*arguments):
    """As the tests' fixture of that name."""
    with patch.object(sys, "argv", ["perds", *arguments]), redirect_stdout(io.StringIO()) as printed:
        try:
            pkgutil.resolve_name(ENTRY_POINT)()
        except SystemExit as stop:
            assert not stop.code, arguments
    return SimpleNamespace(json=json.loads(printed.getvalue()))


def _record_library(release):
    release.write("exports", {name: export_declaration(name) for name in perds_core.__all__})
    members = {name: member_declaration(name) for name in sorted(public_members(Study))}
    # The target at which a fit is scored may follow the study's own, so that one default is not promised.
    arguments = members["calibrate"]["$arguments"]
    arguments[:] = [f"within_seconds={ANY}" if each.startswith("within_seconds=") else each for each in arguments]
    release.write("members", members)

    def describe(name, study):
        return result_shape(library_uses.USES[name](study), library_uses.method_arguments)

    release.write("results", _for_each(library_uses.USES, release, describe))
    with _workplace(release):
        defaults = {"settings": Study.create("new.perds").settings(), "downloads": DownloadOptions()}
        release.write("defaults", plain(defaults))


def _record_commands(release):
    declarations = command_declarations()
    declarations["calibrate"]["--within"].pop("default", None)  # as for `Study.calibrate`
    release.write("commands", declarations)
    outputs = _for_each(command_uses.USES, release, lambda name, _: command_uses.command_shape(name, _perds))
    release.write("outputs", outputs)


def _record_server(release):
    with _workplace(release) as study, serving(study.path, study.path.parent) as server:
        release.write("routes", route_declarations(server))
        release.write("answers", {name: route_uses.route_shape(name, server, release) for name in route_uses.USES})
        release.write("desk", {each: stored.desk_state(each, server, study.path.name) for each in stored.DESK_REQUESTS})
        release.write("pages", page_addresses(server.open_page("")))


def _record_study(release):
    release.write("stored", _for_each(stored.PARTS, release, stored.stored_part))
    release.write("figures", _for_each(figures.SCENARIOS, release, figures.figures_under))


if __name__ == "__main__":
    new_release = Release(sys.argv[1])
    if (RECORDS / new_release.name).exists():
        sys.exit(f"{new_release.name} has been recorded, and a record is never made again.")
    if any(name.startswith("PERDS_") for name in os.environ):
        sys.exit("Unset the PERDS_ variables first, or they would be recorded as defaults.")
    (RECORDS / new_release.name).mkdir(parents=True)
    for record_part in (_record_study, _record_library, _record_commands, _record_server):
        record_part(new_release)
