"""A study opens wherever it is kept, Windows shares included."""

import sqlite3
from contextlib import closing
from pathlib import PurePosixPath, PureWindowsPath

import pytest

from perds_core import Study
from perds_core.store.database import sqlite_uri


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"C:\Planning\50% #1.perds"), "file:///C:/Planning/50%25%20%231.perds"),
        (PureWindowsPath(r"\\server\share\town.perds"), "file:////server/share/town.perds"),
        (PurePosixPath("/srv/München?.perds"), "file:///srv/M%C3%BCnchen%3F.perds"),
    ],
)
def test_a_path_becomes_a_uri_with_no_host(path, uri):
    assert sqlite_uri(path) == uri


def test_sqlite_opens_a_path_in_the_form_of_a_share(town):
    """With two slashes in front, a local path is read as a share would be."""
    share = PureWindowsPath("/" + town.path.as_posix())
    with pytest.raises(sqlite3.OperationalError, match="authority"):
        sqlite3.connect(f"file:{share.as_posix()}", uri=True)
    with closing(sqlite3.connect(f"{sqlite_uri(share)}?mode=ro", uri=True)) as db:
        assert db.execute("SELECT id FROM stations").fetchall() == [("A",)]


def test_sqlite_is_given_only_the_path_by_position(tmp_path, monkeypatch):
    """As Python 3.15 requires."""
    connect = sqlite3.connect
    monkeypatch.setattr(sqlite3, "connect", lambda database, /, **keywords: connect(database, **keywords))
    study = Study.create(tmp_path / "München 50% #1.perds")
    study.change_settings(name="Kept")
    study.copy_to(tmp_path / "copy.perds")
    assert Study.open(tmp_path / "copy.perds").name == "Kept"
