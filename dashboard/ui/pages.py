"""Where each page's script is."""

from pathlib import Path

_DASHBOARD = Path(__file__).resolve().parents[1]


def page_script(name: str) -> Path:
    """Return the script of a page.

    Args:
        name: The page's folder, which is also its address.
    """
    folder = _DASHBOARD if name == "report" else _DASHBOARD / "features"
    return folder / name / "page.py"
