"""Finding the layout that a file is in."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

from perds_core.domain.errors import InputError
from perds_core.ingest.files import read_utf8
from perds_core.ingest.layouts.layout import Layout
from perds_core.ingest.tables.table import Table
from perds_core.support.paths import FilePath
from perds_core.support.text import listing, squash


@cache
def built_in_layouts() -> dict[str, Layout]:
    """Return the layouts that come with PERDS, by name."""
    paths = sorted(Path(__file__).parent.glob("*.toml"))
    layouts = [Layout.from_toml(path.read_text("utf-8"), path.name) for path in paths]
    return {layout.name: layout for layout in layouts}


def layout_named(wanted: Layout | FilePath, own: Sequence[Layout]) -> Layout:
    """Return the layout that a name or a path means.

    Args:
        wanted: A layout, a known one's name, or a TOML file.
        own: The user's own layouts.

    Raises:
        InputError: If there is no such layout, or its file is not valid.
    """
    if isinstance(wanted, Layout):
        return wanted
    known = [*own, *built_in_layouts().values()]
    if named := [layout for layout in known if squash(layout.name) == squash(str(wanted))]:
        return named[0]
    path = Path(wanted)
    if not path.suffix:
        raise InputError(f"There is no layout '{wanted}'. Give a TOML file, or {listing(each.name for each in known)}.")
    return Layout.from_toml(read_utf8(path).decode(), path.name)


def recognise(kind: str, table: Table, own: Sequence[Layout]) -> Layout | None:
    """Return the layout that a table is in, or None. The user's own come first, and the latest of those.

    Args:
        kind: `incidents`, `stations`, `units`, `zones`, `demand` or `addresses`.
        table: The table.
        own: The user's own layouts, oldest first.
    """
    layouts = [*reversed(own), *built_in_layouts().values()]
    return next((layout for layout in layouts if layout.kind == kind and layout.fits(table)), None)
