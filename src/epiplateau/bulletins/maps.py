"""A map of the locations, from the user's GeoJSON."""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np

from epiplateau.base import style, vega
from epiplateau.base.arrays import Floats
from epiplateau.base.errors import InputError
from epiplateau.base.vega import Spec
from epiplateau.bulletins.charts import CHART_WIDTH, UNKNOWN_GREY
from epiplateau.reading.cells.vocabulary import squeezed
from epiplateau.reading.fetching.fetch import fetch

#: Outlines are rounded to this many steps across, which is finer than print.
STEPS = 900
TALLEST = 300
#: The room that a name takes, in pixels: across for each letter, and down.
LETTER_WIDTH, NAME_HEIGHT = 6, 20


@dataclass(frozen=True, eq=False)
class Area:
    """One feature: its id and properties as `keys` to match by, and the `rings` of its polygons."""

    keys: Mapping[str, str]
    rings: list[Floats]


def load(place: str | PathLike[str]) -> list[Area]:
    """The features that are polygons."""
    data, source, _ = fetch(place, [])
    try:
        areas = [area for feature in json.loads(data)["features"] if (area := _area(feature)).rings]
    except (ValueError, KeyError, TypeError, AttributeError, IndexError, RecursionError):
        areas = []
    if not areas or not all(np.isfinite(ring).all() for area in areas for ring in area.rings):
        raise InputError(
            f"The map {source.name} is not a GeoJSON FeatureCollection of polygons.\n"
            "Export it as GeoJSON, with each location's name or code among its properties."
        )
    return areas


def _area(feature: Mapping[str, Any]) -> Area:
    geometry = feature["geometry"] or {"type": None}
    shapes = geometry.get("coordinates", [])
    polygons = {"Polygon": [shapes], "MultiPolygon": shapes}.get(geometry["type"], [])
    given = {"": feature.get("id"), **(feature.get("properties") or {})}
    return Area(
        {name: _key(str(value)) for name, value in given.items() if isinstance(value, str | int)},
        [
            np.array([point[:2] for point in ring], float).reshape(-1, 2)
            for p in polygons
            for ring in p
            if ring
        ],
    )


def _key(name: str) -> str:
    return squeezed(name).lstrip("0") or name


def matched(areas: list[Area], names: Mapping[str, str]) -> list[str | None]:
    """The location of each area, by the property that matches most of their codes or `names`."""
    known = {_key(said): location for location, name in names.items() for said in (name, location)}
    fields = sorted({field for area in areas for field in area.keys})
    tried = ([known.get(area.keys.get(field, "")) for area in areas] for field in fields)
    return max(tried, key=lambda found: len(set(found) - {None}), default=[None] * len(areas))


def chart(
    areas: list[Area],
    locations: list[str | None],
    values: Mapping[str, float],
    rising: Collection[str],
    names: Mapping[str, str],
    shade: vega.Channel,
) -> Spec:
    """Shaded by `values`, grey without one, with a triangle where it is `rising`, and with its `names`."""
    features, middles, drawn = [], [], _projected(areas, locations)
    for rings, location in zip(drawn, locations, strict=True):
        outline = {"type": "MultiPolygon", "coordinates": [[ring.tolist() for ring in rings]]}
        features.append({"type": "Feature", "geometry": outline, "value": values.get(location or "")})
        if location and rings:
            largest = max(rings, key=lambda ring: np.ptp(ring, axis=0).prod())
            x, y = ((largest.min(0) + largest.max(0)) / 2).tolist()
            middles.append((location, {"x": x, "y": y, "name": names.get(location)}))
    size = np.concatenate([[(1, 1)], *(ring for rings in drawn for ring in rings)]).max(axis=0)
    scale = float(min((CHART_WIDTH - 10) / size[0], TALLEST / size[1]))
    shapes = Spec(data={"values": features}).mark("geoshape", stroke=style.GREY, strokeWidth=0.4)
    triangles = _points([middle for location, middle in middles if location in rising])
    named = _points(
        _spaced([middle for key in names for location, middle in middles if location == key], scale)
    )
    text = {"text": vega.expr("datum.name"), "fontSize": 10, "dy": 11, "fill": style.INK, "limit": 110}
    layers = [
        shapes.transform({"filter": "datum.value == null"}).encode(color={"value": UNKNOWN_GREY}),
        shapes.transform({"filter": "datum.value != null"}).encode(shade),
        triangles.mark("point", shape="triangle", fill=style.INK, stroke="white", strokeWidth=0.6, opacity=1),
        named.mark("text", **text, stroke="white", strokeWidth=3, strokeJoin="round"),
        named.mark("text", **text),
    ]
    flat = {"type": "identity", "scale": scale, "translate": [0, 0]}
    return style.styled(
        Spec(layer=layers, projection=flat, width=CHART_WIDTH - 10, height=scale * int(size[1]))
    )


def _points(rows: list[dict[str, Any]]) -> Spec:
    return Spec(data={"values": rows}).encode(longitude="x:Q", latitude="y:Q")


def _spaced(names: list[dict[str, Any]], scale: float) -> list[dict[str, Any]]:
    """Each name that would print over none before it."""
    kept: list[dict[str, Any]] = []
    for new in names:
        if all(
            scale * abs(new["y"] - old["y"]) > NAME_HEIGHT
            or scale * abs(new["x"] - old["x"]) > LETTER_WIDTH * len(new["name"] + old["name"]) / 2
            for old in kept
        ):
            kept.append(new)
    return kept


def _projected(areas: list[Area], locations: list[str | None]) -> list[list[Floats]]:
    """In whole steps, within the frame of the locations. Shapes are true at the middle latitude."""
    every = np.concatenate(
        [ring for area, at in zip(areas, locations, strict=True) if at for ring in area.rings]
    )
    in_degrees = bool(np.all(np.abs(every) <= (360, 90)))
    wraps = in_degrees and np.ptp(every[:, 0] % 360) < 0.9 * np.ptp(every[:, 0])  # across the date line
    squeeze = np.cos(np.radians(np.median(every[:, 1]))) if in_degrees else 1.0

    def flat(ring: Floats) -> Floats:
        return np.column_stack([squeeze * (ring[:, 0] % 360 if wraps else ring[:, 0]), -ring[:, 1]])

    corner, size = flat(every).min(axis=0), np.ptp(flat(every), axis=0)
    step = size.max() / STEPS or 1.0

    def rounded(ring: Floats) -> Floats:
        points = ((flat(ring) - corner).clip(0, size) / step).round()
        return np.asarray(points[np.append(True, np.diff(points, axis=0).any(axis=1))])

    return [[points for points in map(rounded, area.rings) if np.ptp(points, axis=0).all()] for area in areas]
