"""Setting a study up from all of its files at once."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar, get_args
from zoneinfo import available_timezones

from perds_core.domain.errors import AmbiguousFileError, InputError, MissingDataError
from perds_core.domain.notes import Note
from perds_core.domain.progress import Progress, no_progress, part_of
from perds_core.history.calibration.result import Calibration
from perds_core.ingest.calls.sparse_files import period_of, sparse_files
from perds_core.ingest.options import ImportOptions, Kind
from perds_core.ingest.reading import Reading
from perds_core.ingest.recognising import Recognised, Role, recognise
from perds_core.ingest.tables.report import ImportReport
from perds_core.network.report import RoadReport
from perds_core.support.paths import FilePath
from perds_core.support.text import listing

if TYPE_CHECKING:
    from perds_core.parts.assembly import Parts

_Read = TypeVar("_Read")
_TABLES: tuple[Kind, ...] = ("addresses", "stations", "zones", "demand", "units", "incidents")
"""In the order in which each may need those before it."""


@dataclass(eq=False)
class SetUp:
    """What setting up did.

    Attributes:
        files: Each file, and what it was taken for. One that was not used has no role.
        roads: What the roads' import found, if there was one.
        imports: What became of each table's rows; and last, of the units that the calls name, if a fleet was built.
        calibration: The fit, if the calls allowed one.
        notes: What was chosen, and what could not be done.
    """

    files: list[Recognised]
    roads: RoadReport | None = None
    imports: list[ImportReport] = field(default_factory=list)
    calibration: Calibration | None = None
    notes: list[Note] = field(default_factory=list)

    def paths(self, role: Role) -> list[Path]:
        """Return the files that were taken for one thing.

        Args:
            role: What they hold, as in `Recognised`.
        """
        return [file.path for file in self.files if file.role == role]


class _FileOptions:
    """How to read each file. A coordinate system that is given for all goes only to those that ask for one."""

    def __init__(self, given: Mapping[str, ImportOptions]) -> None:
        self._by_name = dict(given)
        self._shared = given.get("*", {}).copy()
        self.shared_crs = self._shared.pop("crs", None)

    def __call__(self, path: Path) -> ImportOptions:
        return self._shared | self._by_name.get(path.name, {})

    def read(self, path: Path, reader: Callable[[Path, ImportOptions], _Read]) -> _Read:
        try:
            return reader(path, self(path))
        except AmbiguousFileError as question:
            if question.option != "crs" or not self.shared_crs or self(path).get("crs"):
                raise
        self._by_name[path.name] = self(path) | {"crs": self.shared_crs}
        return reader(path, self(path))


class SettingUp:
    """Does every step from an agency's files to a calibrated study.

    Args:
        parts: The study's other parts.
    """

    def __init__(self, parts: "Parts") -> None:
        self._parts = parts
        self._contents = parts.contents

    def recognise(self, paths: Sequence[FilePath]) -> list[Recognised]:
        """Return what each of some files seems to hold, and store nothing.

        Args:
            paths: The files.
        """
        return [
            recognise(Path(path), lambda kind, table: self._parts.table_imports.columns_for(kind, table, {}))
            for path in paths
        ]

    def set_up(
        self,
        files: Sequence[FilePath | Recognised],
        *,
        standard: str | None = None,
        timezone: str | None = None,
        calls_in_utc: bool | None = None,
        options: Mapping[str, ImportOptions] | None = None,
        progress: Progress = no_progress,
    ) -> SetUp:
        """Import some files in the right order, build the fleet from the calls, and calibrate; all or nothing.

        Args:
            files: Paths; or the results of `recognise`, with any role put right.
            standard: The standard to take the targets from.
            timezone: The study's clock. By default, a study that is still on UTC takes that of its place.
            calls_in_utc: Whether calls' times that have no offset are in UTC. It is asked only if they look so.
            options: By file name: how to read it, as for `import_table`. Those under `*` are for every file,
                but its `crs` only for those whose places are not in degrees.
            progress: Called with the share done and what is being done. An error that it raises stops the work.

        Raises:
            AmbiguousFileError: If a file can be read in more than one way.
            InputError: If no file is recognised, or one cannot be read.
        """
        parts = self._parts
        progress(0, "Looking at the files")
        known = [each if isinstance(each, Recognised) else self.recognise([each])[0] for each in files]
        done = SetUp(_with_one_set_of_roads(known))
        if not any(file.role for file in done.files):
            reasons = " ".join(f"{file.path.name}: {file.evidence}." for file in done.files)
            raise InputError(f"None of the files can be used. {reasons}")
        name = standard and parts.performance.standard_named(standard)
        options_for = _FileOptions(options or {})

        with self._contents.database.write():
            has_its_clock = self._contents.settings().timezone != "UTC" or len(self._contents.history()) > 0
            if timezone:
                parts.settings.change_settings(timezone=timezone)
            progress(0.05, "Reading the roads")
            self._import_roads(done, options_for)
            for number, kind in enumerate(_TABLES):
                stage = part_of(progress, 0.2 + 0.07 * number, 0.27 + 0.07 * number, "Reading the tables")
                if kind == "incidents" and not (timezone or has_its_clock):
                    has_its_clock = self._take_the_local_clock(done)
                if options_for.shared_crs:
                    for path in done.paths(kind):
                        options_for.read(path, partial(self._read_a_sample, kind))
                if kind == "incidents":
                    self._import_calls(done, options_for, calls_in_utc, stage)
                    continue
                for path in done.paths(kind):
                    done.imports.append(
                        parts.table_imports.import_table(kind, path, progress=stage, **options_for(path))
                    )
            if not (timezone or has_its_clock):
                self._take_the_local_clock(done)
            if name:
                parts.performance.adopt_standard(name)
            if done.paths("incidents"):
                self._learn_from_the_calls(done, part_of(progress, 0.65, 1, "Calibrating"))
        return done

    def _import_roads(self, done: SetUp, options_for: _FileOptions) -> None:
        extracts = done.paths("extract")
        for path in [*done.paths("roads"), *done.paths("edges"), *extracts][:1]:
            nodes = next(iter(done.paths("nodes")), None)
            done.roads = options_for.read(path, partial(self._read_roads, nodes))
            if extracts and path not in extracts:
                self._parts.map_layers.import_base_map(extracts[0])
                done.notes.append(
                    Note.info("extract-for-the-map", f"Only the base map was taken from {extracts[0].name}.")
                )
        offered = self._parts.fleet.offered_stations()
        if offered and not (done.paths("stations") or self._contents.stations()):
            self._parts.fleet.add_to_fleet(stations=offered)
            text = f"With no list of stations, the {len(offered)} that OpenStreetMap has were added. Check them."
            done.notes.append(Note.warning("stations-from-the-map", text))

    def _read_roads(self, nodes: Path | None, path: Path, options: ImportOptions) -> RoadReport:
        return self._parts.road_imports.import_roads(path, nodes=nodes, crs=options.get("crs"))

    def _read_a_sample(self, kind: Kind, path: Path, options: ImportOptions) -> None:
        imports = self._parts.table_imports
        table = imports.open(kind, path, options)
        if kind != "incidents" or imports.has_places(table, options):
            imports.preview(kind, table, options)

    def _import_calls(self, done: SetUp, options_for: _FileOptions, in_utc: bool | None, progress: Progress) -> None:
        imports = self._parts.table_imports
        if len(done.paths("incidents")) > 1:
            self._leave_out_sparse_files(done, options_for)
        tables = {path: imports.open("incidents", path, options_for(path)) for path in done.paths("incidents")}
        placed = [path for path, table in tables.items() if imports.has_places(table, options_for(path))]
        # A file of the units sent is joined to its calls, so it comes after them.
        for path in sorted(tables, key=lambda each: each not in placed):
            own = options_for(path)
            try:
                if in_utc:
                    own = own | {"timezone": "UTC"}
                elif in_utc is None and not own.get("timezone"):
                    _refuse_if_like_utc(imports.preview("incidents", tables[path], own), path.name)
                done.imports.append(imports.import_table("incidents", tables[path], progress=progress, **own))
            except InputError as error:
                if isinstance(error, AmbiguousFileError) or path in placed or not placed:
                    raise
                _leave_out(done, path.name, "it could not be joined to the calls")
                done.notes.append(Note.warning("file-left-out", str(error)))

    def _leave_out_sparse_files(self, done: SetUp, options_for: _FileOptions) -> None:
        imports = self._parts.table_imports
        periods = {}
        for path in done.paths("incidents"):
            table = imports.open("incidents", path, options_for(path))
            if imports.has_places(table, options_for(path)):
                sample = imports.preview("incidents", table, options_for(path)).records
                if len(sample):
                    periods[path.name] = period_of(sample["time"], len(table))
        for name, why in sparse_files(periods).items():
            _leave_out(done, name, why)
            done.notes.append(Note.warning("sparse-file-left-out", f"To use {name} all the same, import it by itself."))

    def _take_the_local_clock(self, done: SetUp) -> bool:
        """Returns whether the study has a place to go by."""
        from tzfpy import get_tz  # it loads the world's boundaries

        roads = self._contents.roads()
        centre = self._parts.table_imports.centre()
        if centre is None or (roads and roads.network.is_schematic):
            return False
        zone = get_tz(centre[1], centre[0])
        if zone in available_timezones():
            self._parts.settings.change_settings(timezone=zone)
            done.notes.append(Note.info("timezone-from-the-place", f"The time zone is {zone}, going by the place."))
        return True

    def _learn_from_the_calls(self, done: SetUp, progress: Progress) -> None:
        try:
            done.imports.append(self._parts.table_imports.import_units_from_history())
        except (InputError, MissingDataError) as error:
            done.notes.append(Note.info("fleet-not-built", f"No fleet was built from the calls. {error}"))
        try:
            done.calibration = self._parts.travel_times.calibrate(progress=progress)
        except (InputError, MissingDataError) as error:
            done.notes.append(Note.warning("not-calibrated", f"Travel times were not calibrated. {error}"))


def _leave_out(done: SetUp, name: str, why: str) -> None:
    done.files = [replace(file, role="", evidence=why) if file.path.name == name else file for file in done.files]


def _refuse_if_like_utc(sample: Reading, name: str) -> None:
    hour = sample.call_file and sample.call_file.unlikely_quiet_hour
    if hour is not None:
        raise AmbiguousFileError(
            f"In {name}, the quietest hour is {hour:02}:00, and not the small hours, so its times may be in UTC. "
            "Give --calls-in-utc if they are, or --calls-in-local-time.",
            "calls_in_utc",
        )


def _with_one_set_of_roads(files: list[Recognised]) -> list[Recognised]:
    """A study has one network. The agency's own lines come before tables, and those before an extract."""
    if unknown := [file.role for file in files if file.role not in get_args(Role)]:
        raise InputError(f"A file cannot hold '{unknown[0]}'. Use one of {listing(filter(None, get_args(Role)))}.")
    first = {file.role: file for file in reversed(files)}
    kept = [first[role] for role in ("roads", "extract") if role in first]
    why = "the roads come from another file"
    if "roads" not in first and {"edges", "nodes"} <= first.keys():
        kept += [first["edges"], first["nodes"]]
    elif not kept:
        why = "tables of edges and of nodes are needed together"
    return [
        replace(file, role="", evidence=why)
        if file.role in ("roads", "extract", "edges", "nodes") and file not in kept
        else file
        for file in files
    ]
