"""Colours. Blue is good, orange and red are late, and dark violet is out of reach, on every page.

The scales differ in lightness as well as hue, and pins carry letters, for colour-blind readers.
"""

PAPER = "#f6f7f9"
PLAIN_ROAD = "#b9c0c9"
INK = "#1c2530"
WATER = "#cfe2f0"
PARK = "#dfecd9"
RAILWAY = "#8d8f94"
BOUNDARY = "#b59fc0"
PLACE_NAME = "#3c4654"
PARK_NAME = "#3f6b3a"
OWN_LAYERS = ("#007a7a", "#a3267c", "#7a5c00", "#4d4dbf")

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

ON_A_DARK_MAP = {
    PAPER: "#161b22",
    PLAIN_ROAD: "#454e5a",
    INK: "#e8ebef",
    WATER: "#0e2a3f",
    PARK: "#19281e",
    RAILWAY: "#6f747c",
    BOUNDARY: "#6c5a78",
    PLACE_NAME: "#c9d1db",
    PARK_NAME: "#8fbf88",
    WELL_WITHIN: "#3576c4",
    WITHIN: "#8cc4ea",
    VERY_LATE: "#e2532a",
    UNREACHABLE: "#b877e0",
    CLOSED: "#ff4d4f",
    TRAFFIC: "#d1a93f",
    NEW_ROAD: "#1fc49a",
    ROUTE: "#ffffff",
    BASE_ROUTE: "#9aa6b3",
    "#332288": "#7d6fe0",
    "#882255": "#c4568c",
    **dict(zip(DEMAND, ("#2c2438", "#43335c", "#63488a", "#8a63bd", "#b78ee6", "#e6d0ff"), strict=True)),
    **dict(zip(OWN_LAYERS, ("#3fd0d0", "#f078c8", "#e0b84a", "#9d9dff"), strict=True)),
}
"""What the browser draws in place of a colour in dark mode. Each keeps its hue, and so its meaning."""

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
