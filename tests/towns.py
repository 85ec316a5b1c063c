"""Small made-up towns, laid out in metres east and north of a point on the equator."""

import math
from xml.sax.saxutils import quoteattr

from perds_core import Station, Study

METRES_PER_DEGREE = 6_371_009 * math.pi / 180
AWKWARD_NAMES = ['<img src=x onerror="alert(1)">', "${x}", "{{7*7}}", "</script>", "{% x **b** $a^$ :red[c] `d` -> _e_"]


def at(east, north):
    """A (latitude, longitude) point."""
    return north / METRES_PER_DEGREE, 10 + east / METRES_PER_DEGREE


def typed(east, north):
    return "{:.8f},{:.8f}".format(*at(east, north))


def way(*points, **tags):
    """At 36 km/h, a street takes a second for each ten metres. Write `a__b` for the tag `a:b`."""
    tags = {"highway": "residential", "maxspeed": "36"} | tags
    return points, {key.replace("__", ":"): value for key, value in tags.items() if value is not None}


def turn(kind, from_way, via, to_way, **tags):
    """A restriction. Ways are numbered from 1, and `via` is a point or a way."""
    tags = {"type": "restriction", "restriction": kind} | tags
    return from_way, via, to_way, {key.strip("_").replace("__", ":"): value for key, value in tags.items() if value}


def osm_xml(ways, sites=(), turns=()):
    """A site at one of the ways' points gives its tags to that node."""

    def tags_xml(tags):
        return "".join(f"<tag k={quoteattr(key)} v={quoteattr(value)}/>" for key, value in tags.items())

    ids = {point: number for number, point in enumerate(dict.fromkeys(p for points, _ in ways for p in points), 1)}
    nodes = [(number, point, dict(sites).get(point, {})) for point, number in ids.items()]
    nodes += [(9000 + number, point, tags) for number, (point, tags) in enumerate(sites) if point not in ids]
    lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">']
    for number, point, tags in nodes:
        latitude, longitude = at(*point)
        lines.append(f'<node id="{number}" lat="{latitude:.7f}" lon="{longitude:.7f}">{tags_xml(tags)}</node>')
    for number, (points, tags) in enumerate(ways, 1):
        refs = "".join(f'<nd ref="{ids[point]}"/>' for point in points)
        lines.append(f'<way id="{number}">{refs}{tags_xml(tags)}</way>')
    for number, (from_way, via, to_way, tags) in enumerate(turns, 1):
        middle = ("node", ids[via], "via") if via in ids else ("way", via, "via")
        members = [("way", from_way, "from"), middle, ("way", to_way, "to")]
        inside = "".join(f'<member type="{kind}" ref="{ref}" role="{role}"/>' for kind, ref, role in members)
        lines.append(f'<relation id="{number}">{inside}{tags_xml(tags)}</relation>')
    return "\n".join([*lines, "</osm>"])


def study_of(folder, ways, stations=(), name="town", sites=(), turns=()):
    extract = folder / f"{name}.osm"
    extract.write_text(osm_xml(ways, sites, turns), "utf-8")
    study = Study.create(folder / f"{name}.perds")
    study.import_roads(extract)
    study.set_fleet(stations=stations)
    return study


def station(key, east, north, service="ambulance", name=None):
    return Station(key, name or f"Station {key}", service, *at(east, north))


#   (0,1000) ── North Street ── (2000,1000)
#      │                            │
#   West Bridge                 East Bridge
#      │                            │
#    (0,0) ──── South Street ─── (2000,0) ── Spur ── (3000,0)
RIVER_TOWN = [
    way((0, 0), (2000, 0), name="South Street"),
    way((0, 1000), (2000, 1000), name="North Street"),
    way((0, 0), (0, 1000), name="West Bridge", bridge="yes"),
    way((2000, 0), (2000, 1000), name="East Bridge", bridge="yes"),
    way((2000, 0), (3000, 0), name="Spur Peñón"),
]


#              (0,1000) ── Long Way ── (1000,1000)
#                 │                        │
#  WEST ── West Road ── Short Street ── East Road ── EAST     140 s by Short Street, and 340 s by Long Way
WEST, EAST = at(-200, 0), at(1200, 0)


def two_ways_round(**short_street):
    return [
        way((-200, 0), (0, 0), name="West Road"),
        way((0, 0), (500, 0), (1000, 0), name="Short Street", **short_street),
        way((1000, 0), (1200, 0), name="East Road"),
        way((0, 0), (0, 1000), (1000, 1000), (1000, 0), name="Long Way"),
    ]


def random_turns(random, ways, count):
    """Restrictions between ways that end at one point, U-turns included."""
    turns = []
    for row in random.choice(len(ways), count).tolist():
        via = ways[row][0][-1]
        meeting = [number for number, (points, _) in enumerate(ways, 1) if via in (points[0], points[-1])]
        onto = int(random.choice(meeting))
        kind = "no_u_turn" if onto == row + 1 else str(random.choice(["no_left_turn", "no_entry", "only_straight_on"]))
        turns.append(turn(kind, row + 1, via, onto))
    return turns


def random_grid(random, block_m, size):
    """Most of the streets of a square grid, at several speeds. A third are one-way."""
    corners = range(0, size * block_m, block_m)
    blocks = [((x, y), (x + dx, y + dy)) for x in corners for y in corners for dx, dy in ((block_m, 0), (0, block_m))]
    return [
        way(
            *ends[:: random.choice([1, -1])],
            maxspeed=str(random.choice([20, 36, 60])),
            oneway=random.choice(["yes", "no", "no"]),
        )
        for ends in blocks
        if random.random() < 0.8
    ]


def square(west, east):
    return [at(x, y) for x, y in ((west, -500), (east, -500), (east, 500), (west, 500))]
