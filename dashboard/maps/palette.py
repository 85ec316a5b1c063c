"""Colours. Blue is good, orange and red are late, and dark violet is out of reach, on every page.

The scales differ in lightness as well as hue, and pins carry letters, for colour-blind readers.
"""

PAPER = "#f6f7f9"
PLAIN_ROAD = "#b9c0c9"
INK = "#1c2530"

WELL_WITHIN = "#1f5fa8"
WITHIN = "#74b3dd"
SLIGHTLY_LATE = "#f3cf55"
LATE = "#ef8f2b"
VERY_LATE = "#b93a12"
UNREACHABLE = "#45115e"

CLOSED = "#d7191c"
TRAFFIC = "#8c6d1f"
NEW_ROAD = "#008f6b"
ROUTE = "#111111"
BASE_ROUTE = "#5f6b78"
CALLS = "#7b5aa6"
# Few calls to many. It is violet, so that busy is never mistaken for late.
DEMAND = ("#e9e1f2", "#d0bde4", "#b392d0", "#9464b8", "#73399b", "#4a0f72")
AREA_OPACITY = 0.75
"""Of hexagons and heat, and so of their legends. The browser's script and style have the same."""
CHART_BLUE = "#3f87d4"
"""Clear on a light page and on a dark one."""

_SERVICES = {"ambulance": "#00855f", "fire": "#c8500a", "police": "#28408f", "hospital": "#a8447f"}
_OTHER_SERVICE = "#4b5563"

# Paul Tol's muted scheme, then two of his bright one.
DISTINCT = (
    *("#332288", "#ddaa33", "#44aa99", "#cc6677", "#117733", "#88ccee"),
    *("#882255", "#999933", "#aa4499", "#ee7733", "#0077bb"),
)

# Line widths in pixels by rank: 0 is a motorway, 4 a service road.
ROAD_WIDTHS = (2.6, 2.0, 1.5, 0.9, 0.6)
_RANKS = {"motorway": 0, "trunk": 0, "primary": 1, "secondary": 1, "tertiary": 2, "busway": 2}
_MINOR = {"service", "track", "emergency_path"}


def service_colour(service: str) -> str:
    """Return a service's colour, which is the same on every page.

    Args:
        service: The service, such as `ambulance`.
    """
    return _SERVICES.get(service, _OTHER_SERVICE)


def road_rank(road_class: str) -> int:
    """Return how thickly a road is drawn, as a position in `ROAD_WIDTHS`.

    Args:
        road_class: Its class in OpenStreetMap.
    """
    if road_class.endswith("_link"):
        return 2
    return _RANKS.get(road_class, 4 if road_class in _MINOR else 3)
