"""The files that version 0.1 wrote, which kept no record. They are known by what they hold.

These lists describe that version, and so never change.
"""

import re
from pathlib import Path

ANALYSIS, WHATIF, SIMULATION = "analysis", "whatif", "simulation"

_STORED = ("analysis.json", "analyses.jsonl")
_PAGE_FILES = ("report.html", "index.html")
_PAGE_MARK = re.compile(rb"<dt>Version</dt><dd>epiplateau |<code>epiplateau report</code> on this folder")
# Anyone might use such headers, so these count only beside a stored analysis. A scan puts `location` first.
_TABLES = {
    "figures.csv": "start,end,count,flag,trend",
    "fits.csv": "mechanism,date,expected,low,high,figure_low,figure_high",
    "forecast.csv": "target_end_date,quantile,value",
    "parameters.csv": "mechanism,status,parameter,value,low,high,identified,unit,meaning",
    "reproduction.csv": "date,r,low,high",
    "phases.csv": "kind,start,end,mean_daily,slope_per_day,weekly_change,start_low,start_high,end_low,"
    "end_high,mean_daily_low,mean_daily_high,slope_per_day_low,slope_per_day_high,weekly_change_low,"
    "weekly_change_high,line_evidence,shape_clear",
    "locations.csv": "now,since,mean_daily,mean_daily_low,mean_daily_high,weekly_change,weekly_change_low,"
    "weekly_change_high,chance_of_rise,explained_start,explained_end,supported,contradicted,error",
    "simulated-counts.csv": "date,region,cases,deaths,tests",
}
_WHATIF_TABLES = {
    "whatif.csv": "mechanism,future,quantity,value,low,high",
    "whatif-curves.csv": "mechanism,date,future,quantity,value,low,high",
}
_PICTURES = ("png", "svg", "pdf")
# Enough for any header, and for the marks of the largest page.
_HEADER_BYTES, _PAGE_BYTES = 1 << 10, 1 << 25


def results(folder: Path, present: set[str]) -> dict[str, str]:
    """The result that each such file among those `present` is part of."""

    def start(name: str, size: int = _HEADER_BYTES) -> bytes:
        try:
            with (folder / name).open("rb") as stream:
                return stream.read(size)
        except OSError:
            return b""

    headers = {name: start(name).partition(b"\n")[0].decode("latin-1") for name in present if ".csv" in name}
    names = [name for name in present.intersection(_STORED) if start(name).startswith(b'{"schema":1,"')]
    if names:
        names += [name for name, ours in _TABLES.items() if headers.get(name) in (ours, f"location,{ours}")]
    names += [
        name for name in present.intersection(_PAGE_FILES) if _PAGE_MARK.search(start(name, _PAGE_BYTES))
    ]
    found = dict.fromkeys(names, ANALYSIS)
    if all(headers.get(name) == header for name, header in _WHATIF_TABLES.items()):
        found |= dict.fromkeys(
            present & {*_WHATIF_TABLES, "whatif.png"}, f"{ANALYSIS}/{WHATIF}" if names else WHATIF
        )
    for name, header in headers.items():
        stem = name.removesuffix(".csv")
        if _is_simulated(header) and (pictures := present & {f"{stem}.{kind}" for kind in _PICTURES}):
            found |= dict.fromkeys([name, *pictures], f"{SIMULATION}/{stem}")
    return found


def _is_simulated(header: str) -> bool:
    """A date, some quantities, and then the running total of each."""
    first, *columns = header.split(",")
    half = len(columns) // 2
    ours = first == "date" and half > 0 and columns[0] in ("cases", "infections", "reports")
    return ours and columns[half:] == [f"total_{name}" for name in columns[:half]]
