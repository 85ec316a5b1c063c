"""Packing maps for `assets/map.js`.

Everything travels as gzipped JSON in base64, so no user's text is ever seen by Folium's templates or by an
HTML parser. The script then sets it with `textContent`.
"""

import base64
import gzip
import json
from dataclasses import asdict
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dashboard.maps import palette
from dashboard.maps.backdrop import Backdrop
from dashboard.maps.view import Areas, Dots, Heat, MapView, Motion, Spell, StreetColours, unit_letter
from perds_core.network import Lines, RoadNetwork


def squeeze(value: Any) -> bytes:
    """Return a value as gzipped JSON.

    Args:
        value: Anything that JSON can hold.
    """
    return gzip.compress(json.dumps(value, separators=(",", ":")).encode(), compresslevel=3, mtime=0)


def as_text(data: bytes) -> str:
    """Return bytes in base64.

    Args:
        data: The bytes.
    """
    return base64.b64encode(data).decode()


def _array(values: NDArray[Any], dtype: str) -> str:
    return as_text(values.astype(dtype).tobytes())


def _lines(lines: Lines) -> dict[str, str]:
    """Millionths of a degree, each vertex as a step from the one before."""
    steps = np.diff(np.round(lines.coords * 1e6), axis=0, prepend=0)
    return {"steps": _array(steps, "<i4"), "counts": _array(np.diff(lines.offsets), "<i4")}


def _dots(dots: Dots) -> dict[str, Any]:
    return {
        "lines": _lines(Lines(dots.lonlat, np.array([0, len(dots.lonlat)]))),
        "row": _array(dots.row, "<i2"),
        "tenths": _array(dots.radius * 10, "u1"),
        "colours": [swatch.colour for swatch in dots.swatches],
    }


def _heat(heat: Heat) -> dict[str, Any]:
    return {
        "bounds": [[heat.latitudes[end], heat.longitudes[end]] for end in (0, -1)],
        "width": heat.row.shape[1],
        "row": _array(heat.row[::-1], "i1"),
        "colours": [swatch.colour for swatch in heat.swatches],
    }


def _motion(motion: Motion) -> dict[str, Any]:
    def when(spell: Spell[Any]) -> dict[str, float]:
        return {"since": spell.since - motion.start, "until": min(spell.until, motion.end + 1) - motion.start}

    tracks = motion.tracks
    return {
        **{key: getattr(motion, key) for key in ("start", "end", "timezone", "colours", "speed", "playback")},
        "lines": _lines(Lines.of([track.lonlat for track in tracks])),
        "times": _array(np.concatenate([[], *(track.times for track in tracks)]) - motion.start, "<f4"),
        "units": [
            {
                "id": track.unit,
                "letter": unit_letter(track),
                "statuses": track.statuses,
                "statusTimes": [time - motion.start for time in track.status_times],
            }
            for track in tracks
        ],
        "calls": [vars(spell.shown) | when(spell) for spell in motion.calls],
        "closures": [
            {
                "lines": [line[:, ::-1].round(6).tolist() for line in spell.shown.lines.split()],
                "colour": spell.shown.colour,
                **when(spell),
            }
            for spell in motion.closures
        ],
    }


def piece_ranks(network: RoadNetwork) -> NDArray[np.int64]:
    """Return `palette.road_rank` for each piece of road.

    Args:
        network: The road network.
    """
    classes = network.segments["road_class"].cat
    ranks = np.array([palette.road_rank(name) for name in classes.categories])
    return np.asarray(ranks[classes.codes.to_numpy()][network.pieces.segment])


@lru_cache(maxsize=2)
def pack_roads(network: RoadNetwork) -> bytes:
    """Return the roads as the browser's script reads them.

    Args:
        network: The road network.
    """
    names = network.segments["name"].cat
    return squeeze(
        {
            "lines": _lines(network.pieces.lines),
            "rank": _array(piece_ranks(network), "u1"),
            "name": _array(names.codes.to_numpy()[network.pieces.segment], "<i4"),
            "names": names.categories.tolist(),
            "widths": palette.ROAD_WIDTHS,
            "plain": palette.PLAIN_ROAD,
        }
    )


@lru_cache(maxsize=2)
def pack_backdrop(backdrop: Backdrop) -> bytes:
    """Return the base map and the user's layers as the browser's script reads them.

    Args:
        backdrop: Those.
    """
    return squeeze(
        {
            "sheets": [
                {"shape": each.shape, "lines": _lines(each.lines), **each.style._asdict()} for each in backdrop.sheets
            ],
            "names": [[name.longitude, name.latitude, name.text, *name.style] for name in backdrop.names],
        }
    )


def _streets(streets: StreetColours) -> dict[str, Any]:
    return {"row": _array(streets.row, "<i2"), "swatches": [asdict(swatch) for swatch in streets.swatches]}


def _areas(areas: Areas) -> dict[str, Any]:
    swatches = [asdict(swatch) for swatch in areas.swatches]
    return {"lines": _lines(areas.rings), "row": _array(areas.row, "<i2"), "swatches": swatches}


def pack_view(view: MapView, **extras: Any) -> str:
    """Return all of a map but its roads, as the browser's script reads it.

    Args:
        view: The map.
        **extras: More for the script, such as the `gesture` that it should listen for.
    """
    payload = {
        "title": view.title,
        "streets": view.streets and _streets(view.streets),
        "streetsBefore": view.streets_before and _streets(view.streets_before),
        "dots": view.dots and _dots(view.dots),
        "outlines": [{"corners": each.corners[:, ::-1].tolist(), "colour": each.colour} for each in view.outlines],
        "strokes": [vars(each) | {"lines": _lines(each.lines)} for each in view.strokes],
        "pins": [vars(pin) for pin in view.pins],
        "legendTitle": view.legend_title,
        "legend": [vars(swatch) for swatch in view.legend],
        "credit": view.credit,
        "areas": view.areas and _areas(view.areas),
        "heat": view.heat and _heat(view.heat),
        "motion": view.motion and _motion(view.motion),
        "captions": view.captions,
        "toScale": view.to_scale,
    }
    return as_text(squeeze(payload | extras))
