"""What a user gets on saving an analysis or a chart."""

import html
import io
import re
import tempfile
from pathlib import Path

import epiplateau as ep


def saved(analysis, name):
    with tempfile.TemporaryDirectory() as folder:
        ep.save(analysis, folder)
        return (Path(folder) / name).read_text(encoding="utf-8")


def page_of(analysis):
    return saved(analysis, "report.html")


def why_on_page(analysis):
    """The paragraph of the first page that gives the cause, and how sure it is."""
    return html.unescape(re.search(r'<section class="why">.*?<p>(.*?)</p>', page_of(analysis))[1])


def json_of(analysis):
    return saved(analysis, "analysis.json")


def svg(chart):
    chart.save(picture := io.StringIO(), format="svg")
    return picture.getvalue().encode()
