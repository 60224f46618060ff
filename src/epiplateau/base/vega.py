"""Vega-Lite specifications as plain dictionaries.

Loading Altair and building a report's charts with it takes longer than the analysis. So charts are written
with these few helpers, and become Altair's objects only when a user asks for one.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, cast

if TYPE_CHECKING:
    import altair as alt

    Chart = alt.Chart | alt.LayerChart | alt.VConcatChart | alt.HConcatChart | alt.FacetChart
else:
    Chart = Any

Properties = dict[str, Any]
_FIELD_TYPES = {"Q": "quantitative", "T": "temporal", "N": "nominal", "O": "ordinal"}
_PARTS = ("layer", "vconcat", "hconcat")


class Channel(Properties):
    """The definition of the encoding channel `name`."""

    def __init__(self, name: str, properties: Properties) -> None:
        super().__init__(properties)
        self.name = name


def _field(column: str) -> Properties:
    """`count:Q` as a field and its type."""
    name, _, kind = column.rpartition(":")
    return {"field": name, "type": _FIELD_TYPES[kind]}


def _channel(name: str) -> Callable[..., Channel]:
    return lambda column, **properties: Channel(name, _field(column) | properties)


x, y, colour, shape, dash, tip = map(_channel, ("x", "y", "color", "shape", "strokeDash", "tooltip"))


def expr(expression: str) -> Properties:
    """A value that Vega works out as it draws."""
    return {"expr": expression}


class Spec(Properties):
    """A chart, or a layer of one. Each method gives a new one."""

    def having(self, **properties: Any) -> "Spec":
        """With more `properties`."""
        return Spec(self, **properties)

    def mark(self, kind: str, **properties: Any) -> "Spec":
        """Drawn as `line`, `point`, `area` and so on."""
        return self.having(mark={"type": kind, **properties})

    def encode(self, *channels: Channel, **named: Any) -> "Spec":
        """With more channels. One that is `named` is a column such as `count:Q`, or a definition."""
        added = {name: _field(given) if isinstance(given, str) else given for name, given in named.items()}
        for end in {"x2", "y2"} & set(added):  # these take the type of their start
            added[end] = {key: value for key, value in added[end].items() if key != "type"}
        return self.having(encoding=self.get("encoding", {}) | {each.name: each for each in channels} | added)

    def transform(self, step: Properties) -> "Spec":
        """With one more `step`, such as a filter."""
        return self.having(transform=[*self.get("transform", ()), step])

    def compact(self) -> Properties:
        """For a page: layers that draw the same data hold them once."""
        names: dict[str, str] = {}

        def shared(part: Properties) -> Properties:
            inner = {key: [shared(each) for each in part[key]] for key in _PARTS if key in part}
            if isinstance(text := part.get("data", {}).get("values"), str):
                name = names.setdefault(text, f"data{len(names)}")
                inner["data"] = {"name": name, "format": part["data"]["format"]}  # type: ignore[assignment]
            return part | inner

        return shared(self) | {"datasets": {name: text for text, name in names.items()}}

    def altair(self) -> Chart:
        """As an Altair chart, which Altair checks against the schema."""
        return _converted(_plain(self))


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    return [_plain(each) for each in value] if isinstance(value, list | tuple) else value


def _converted(spec: Properties) -> Chart:
    import altair as alt

    def channel(name: str, given: Any) -> Any:
        if isinstance(given, list):
            return [channel(name, each) for each in given]
        kind = "Value" if "value" in given else "Datum" if "datum" in given else ""
        return getattr(alt, name[0].upper() + name[1:] + kind)(**given)

    for key, make in {"data": alt.InlineData, "config": alt.Config, "mark": alt.MarkDef}.items():
        if key in spec:
            spec[key] = make(**spec[key])
    if "params" in spec:
        spec["params"] = [alt.VariableParameter(**each) for each in spec["params"]]
    if "encoding" in spec:
        spec["encoding"] = alt.FacetedEncoding(**{n: channel(n, c) for n, c in spec["encoding"].items()})
    for key, compound in zip(_PARTS, (alt.LayerChart, alt.VConcatChart, alt.HConcatChart), strict=True):
        if key in spec:
            return cast(Chart, compound(**spec | {key: [_converted(part) for part in spec[key]]}))
    return alt.Chart(**spec)
