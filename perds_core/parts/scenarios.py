"""A study's saved scenarios."""

import os
from pathlib import Path
from sqlite3 import Connection

from perds_core.domain.errors import ConflictError, ScenarioError
from perds_core.ingest.files import read_utf8
from perds_core.scenario.value import Scenario, ScenarioLike
from perds_core.store import records
from perds_core.store.contents import Contents
from perds_core.store.revisions import Part
from perds_core.support.text import fold, listing, unused_name


class Scenarios:
    """The scenarios that are saved in a study.

    Args:
        contents: The study's contents.
        may_name_files: Whether text may be taken for a file's path. A visitor's text never is.
    """

    def __init__(self, contents: Contents, *, may_name_files: bool) -> None:
        self._database = contents.database
        self._find = contents.point
        self._may_name_files = may_name_files

    def scenario_names(self) -> list[str]:
        """Return the names of the saved scenarios, in alphabetical order."""
        with self._database.read() as db:
            return records.scenario_names(db)

    def scenario(self, scenario: ScenarioLike) -> Scenario:
        """Return the scenario that a name or a path means. A saved name wins over a file of the same name.

        Args:
            scenario: A saved name in any case, a file's path, a `Scenario`, or None for the base.

        Raises:
            ScenarioError: If there is no such scenario, or its file is not valid.
        """
        if scenario is None or isinstance(scenario, Scenario):
            return scenario or Scenario()
        with self._database.read() as db:
            names = records.scenario_names(db)
            if isinstance(scenario, str):
                alike = [name for name in names if fold(name) == fold(scenario)]
                if saved := records.read_scenario(db, alike[0] if len(alike) == 1 else scenario):
                    return saved
        path = Path(scenario)
        may_be_a_file = self._may_name_files or not isinstance(scenario, str)
        if may_be_a_file and os.path.isfile(path):  # noqa: PTH113  (Path.is_file raises on a very long name)
            loaded = Scenario.from_toml(read_utf8(path).decode(), source=path.name, find=self._find)
            return loaded.named(loaded.name or path.stem)
        if fold(str(scenario)) == "base":
            return Scenario()
        what = "scenario or file" if may_be_a_file else "scenario"
        saved_ones = f"The study's scenarios are {listing(names)}." if names else "The study has none saved."
        raise ScenarioError(f"There is no {what} called '{scenario}'. {saved_ones}", "scenario")

    def saved(self) -> list[Scenario]:
        """Return every saved scenario."""
        with self._database.read() as db:
            return [_saved(db, name) for name in records.scenario_names(db)]

    def save_scenario(self, scenario: Scenario, *, overwrite: bool = False, replacing: Scenario | None = None) -> None:
        """Save a scenario under its name.

        Args:
            scenario: The scenario.
            overwrite: Whether it may replace a saved one of that name.
            replacing: The saved version that was edited, which it replaces.

        Raises:
            ScenarioError: If it has no name, or the name is taken.
            ConflictError: If someone has changed the saved version since.
        """
        with self._database.write(Part.SCENARIOS) as db:
            _check_name(db, scenario.name, may_exist=overwrite or replacing is not None)
            _check_unchanged(db, scenario.name, replacing)
            records.write_scenario(db, scenario)
            self._database.mention(f"Saved '{scenario.name}'")

    def rename_scenario(self, name: str, new_name: str) -> Scenario:
        """Rename a saved scenario, and return it.

        Args:
            name: Its name.
            new_name: Its new name.

        Raises:
            ScenarioError: If there is no such scenario, or the new name is taken.
        """
        with self._database.write(Part.SCENARIOS) as db:
            renamed = _saved(db, name).named(new_name)
            records.delete_scenario(db, name)
            _check_name(db, renamed.name, may_exist=False)
            records.write_scenario(db, renamed)
        return renamed

    def delete_scenario(self, name: str, *, as_seen: Scenario | None = None) -> None:
        """Delete a saved scenario.

        Args:
            name: Its name.
            as_seen: The version that the user meant to delete.

        Raises:
            ScenarioError: If there is no such scenario.
            ConflictError: If someone has changed it since.
        """
        with self._database.write(Part.SCENARIOS) as db:
            _check_unchanged(db, name, as_seen)
            records.delete_scenario(db, _saved(db, name).name)
            self._database.mention(f"Deleted '{name}'")

    def free_scenario_name(self, wanted: str) -> str:
        """Return a name that no saved scenario has.

        Args:
            wanted: The preferred name, which gets a number after it if it is taken.
        """
        return unused_name(wanted, set(self.scenario_names()))


def _saved(db: Connection, name: str) -> Scenario:
    scenario = records.read_scenario(db, name)
    if scenario is None:
        raise ScenarioError(f"There is no saved scenario called '{name}'.")
    return scenario


def _check_unchanged(db: Connection, name: str, seen: Scenario | None) -> None:
    if seen is not None and records.read_scenario(db, name) not in (None, seen):
        raise ConflictError(
            f"Someone else has changed '{name}' since you opened it. Save yours under another name, or open theirs."
        )


def _check_name(db: Connection, name: str, *, may_exist: bool) -> None:
    if not name.strip():
        raise ScenarioError("Give the scenario a name before saving it.")
    if not may_exist and name in records.scenario_names(db):
        raise ScenarioError(f"There is already a scenario called '{name}'. Choose another name.")
