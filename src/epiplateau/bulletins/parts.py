"""What both documents are made of."""

from base64 import b64encode
from dataclasses import dataclass

from epiplateau.base import engine
from epiplateau.base.errors import EngineError
from epiplateau.base.vega import Spec

PER_PEOPLE = 100_000


@dataclass(frozen=True)
class Picture:
    """A chart as SVG, which is empty where the chart engine cannot run."""

    title: str
    caption: str
    svg: bytes

    @property
    def address(self) -> str:
        """For a page that is one file."""
        return f"data:image/svg+xml;base64,{b64encode(self.svg).decode()}"


def picture(chart: Spec, title: str, caption: str = "") -> Picture:
    """A picture must not cost the words and the tables."""
    try:
        return Picture(title, caption, engine.call("vegalite_to_svg", chart))
    except (EngineError, ValueError) as error:
        return Picture(title, f"This chart could not be drawn. {error!s:.200}", b"")


@dataclass(frozen=True)
class Cell:
    """`text` with smaller words `under` it. A `tone` of `alert` or `watch` only repeats the text."""

    text: str = ""
    under: str = ""
    tone: str = ""
    picture: Picture | None = None

    def __bool__(self) -> bool:
        return bool(self.text or self.under or (self.picture and self.picture.svg))


@dataclass(frozen=True)
class Table:
    """Each row has its cells by their heading, of which the first names it."""

    title: str
    rows: list[dict[str, Cell]]

    @property
    def headings(self) -> list[str]:
        """Of the columns that have anything in them."""
        fullest = max(self.rows, key=len)
        return [heading for heading in fullest if any(row.get(heading) for row in self.rows)]


@dataclass(frozen=True)
class Pair:
    """Two columns on paper, and one on a phone."""

    heading: str
    left: list[Picture | Table]
    right: list[Picture | Table]
