"""A study's saved scenarios."""

import os
from pathlib import Path
from sqlite3 import Connection

from perds_core.domain.errors import ConflictError, ScenarioError
from perds_core.ingest.files import read_utf8
from perds_core.parts.contents import FilePath, StudyBase
from perds_core.scenario.value import Scenario
from perds_core.store import records
from perds_core.support.text import fold, listing

ScenarioLike = Scenario | FilePath | None
"""A scenario, the name of a saved one, the path of a TOML file, or None for the base."""


class StudyScenarios(StudyBase):
    def scenario_names(self) -> list[str]:
        with self._database.read() as db:
            return records.scenario_names(db)

    def scenario(self, scenario: ScenarioLike) -> Scenario:
        """The scenario meant by a name or a path. A saved name wins over a file of the same name."""
        if scenario is None or isinstance(scenario, Scenario):
            return scenario or Scenario()
        with self._database.read() as db:
            names = records.scenario_names(db)
            if isinstance(scenario, str):
                alike = [name for name in names if fold(name) == fold(scenario)]
                if saved := records.read_scenario(db, alike[0] if len(alike) == 1 else scenario):
                    return saved
        path = Path(scenario)
        may_be_a_file = not (self._is_served and isinstance(scenario, str))
        if may_be_a_file and os.path.isfile(path):  # noqa: PTH113  (Path.is_file raises on a very long name)
            loaded = Scenario.from_toml(read_utf8(path)[0].decode(), source=path.name)
            return loaded.named(loaded.name or path.stem)
        if fold(str(scenario)) == "base":
            return Scenario()
        saved_ones = f"The study's scenarios are {listing(names)}." if names else "The study has none saved."
        raise ScenarioError(
            f"There is no scenario{' or file' * may_be_a_file} called '{scenario}'. {saved_ones}", "scenario"
        )

    def save_scenario(self, scenario: Scenario, *, overwrite: bool = False, replacing: Scenario | None = None) -> None:
        """`replacing` is the saved version that was edited. If someone has changed that since, nothing is saved."""
        with self._database.write("scenarios") as db:
            _check_name(db, scenario.name, may_exist=overwrite or replacing is not None)
            _check_unchanged(db, scenario.name, replacing)
            records.write_scenario(db, scenario)

    def rename_scenario(self, name: str, new_name: str) -> Scenario:
        with self._database.write("scenarios") as db:
            renamed = _saved(db, name).named(new_name)
            records.delete_scenario(db, name)
            _check_name(db, renamed.name, may_exist=False)
            records.write_scenario(db, renamed)
        return renamed

    def delete_scenario(self, name: str, *, as_seen: Scenario | None = None) -> None:
        with self._database.write("scenarios") as db:
            _check_unchanged(db, name, as_seen)
            records.delete_scenario(db, _saved(db, name).name)

    def free_scenario_name(self, wanted: str) -> str:
        """That name, with a number after it if it is taken."""
        taken = set(self.scenario_names())
        names = (wanted if number == 1 else f"{wanted} ({number})" for number in range(1, len(taken) + 2))
        return next(name for name in names if name not in taken)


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
