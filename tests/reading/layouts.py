"""One known truth, written in a layout that is drawn at random."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from epiplateau.reading.fetching.fetch import Upload

# Date, year, week, place, age, cases, total, disease, and a header for dates of release.
LANGUAGES = [
    ("date", "year", "week", "region", "age_group", "cases", "Total", "disease", "as_of"),
    ("week_ending", "MMWR Year", "MMWR Week", "State", "Age", "count", "All", "pathogen", "version"),
    ("Datum", "Meldejahr", "Meldewoche", "Bundesland", "Altersgruppe", "Fälle", "Gesamt", "Erreger", "Abruf"),
    ("jour", "année", "semaine", "département", "âge", "cas", "Ensemble", "maladie", "livraison"),
    ("fecha", "año", "semana", "provincia", "edad", "casos", "Total", "enfermedad", "corte"),
    ("日期", "年", "週", "縣市", "年齡別", "病例數", "Total", "disease", "版本"),
    ("paiva", "vuosi", "viikko", "alue", "age", "tapaukset", "Kaikki", "tauti", "julkaisu"),
]
PLACES = ["Arden", "Brisk", "Corve", "Dunmow", "Distrito Nacional", "Eskvale", "São Brás", "Garth, Upper"]
AGES = ["0-17", "18-64", "65+"]
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d %b %Y", "%Y%m%d", "%y-%m-%d", "%m/%d/%y"]


@dataclass
class Drawn:
    """Files and the options that go with them. `truth` has the counts by last day and place."""

    files: list[Upload]
    options: dict
    truth: pd.DataFrame
    traits: set[str]


def draw(seed: int) -> Drawn:  # noqa: C901
    rng, traits = np.random.default_rng(seed), set()

    def has(trait, chance, possible=True):
        if found := bool(rng.random() < chance and possible):
            traits.add(trait)
        return found

    def one(options):
        return options[rng.integers(len(options))]

    date, year, week, place, age, cases, total, disease, stamp = one(LANGUAGES)
    weekly = has("weekly", 0.6)
    numbered = has("numbered weeks", 0.4, weekly and "MMWR" not in week)
    first = dt.date(2015, 1, 4) + dt.timedelta(weeks=int(rng.integers(400)))
    days = pd.date_range(first, periods=one([14, 30, 70, 110]), freq="7D" if weekly else "D")
    places = list(rng.permutation(PLACES)[: one([1, 2, 4, 7])])
    aged = has("ages", 0.35)
    long = _simulated(rng, days, places, AGES if aged else [""])
    truth = long.pivot_table("n", "day", "place", "sum")
    if has("all ages", 0.5, aged):
        long = pd.concat([long, long.groupby(["day", "place"], as_index=False)["n"].sum().assign(age=total)])
    if has("total", 0.5, len(places) > 1):
        name = (
            "Ardenia" if has("unnamed total", 0.4, len(places) > 2 and truth.to_numpy().mean() > 5) else total
        )
        long = pd.concat([long, long.groupby(["day", "age"], as_index=False)["n"].sum().assign(place=name)])
    keys = ["place"] * (len(places) > 1 or has("one place", 0.5)) + ["age"] * aged
    if running := has("running", 0.25):
        season = (long["day"] >= days[len(days) // 2]) & has("restarts", 0.4, len(days) > 60)
        long["n"] = long.groupby(["place", "age", season])["n"].cumsum()
        cases, truth = f"{cases} (cumulative)" if has("said to run", 0.5) else cases, truth[1:]
    options = {}
    if has("two diseases", 0.2):
        other = long.assign(disease="COVID-19", n=long["n"] * 2 + 1)
        long, options["disease"] = pd.concat([other, long.assign(disease="Influenza")]), "influenza"
        keys.append("disease")
    form = one(DATES)
    if has("releases", 0.25, not running):
        long = _released(rng, long, days)
        long["stamp"] = long["stamp"].dt.strftime(form)
        keys.append("stamp")
    long["day"] = long["day"].dt.strftime("%G-W%V" if numbered else form)
    if has("dates across", 0.2, bool(keys) and "stamp" not in keys):
        table = long.pivot_table("n", keys, "day", "sum", sort=False).reset_index()
        traits.discard("said to run")
    elif has("places across", 0.2, keys == ["place"] and len(places) > 1):
        table = long.pivot_table("n", "day", "place", "sum", sort=False).reset_index()
    else:
        table = long[["day", *keys, "n"]]
        if has("year and week", 0.6, numbered):
            table = table.assign(year=table["day"].str[:4], week=table["day"].str[6:].astype(int)).drop(
                columns="day"
            )
    if has("shuffled", 0.2):
        table = table.sample(frac=1, random_state=seed)
    headers = {"day": date, "year": year, "week": week, "place": place, "age": age, "n": cases}
    table = table.rename(columns=headers | {"disease": disease, "stamp": stamp})
    content = table.to_csv(index=False, sep=one(",;\t")).encode(one(["utf-8", "utf-8-sig", "utf-16"]))
    return Drawn([Upload("counts.csv", content)], options, truth, traits)


def _simulated(rng, days, places, ages):
    time = np.linspace(0, 1, len(days))
    shape = [0 * time, 3 * time - 2, -2 * time, np.sin(9 * time), -8 * (time - 0.5) ** 2][rng.integers(5)]
    level, size = rng.choice([3, 40, 2000]), rng.choice([30, 1000])
    series = []
    for place in places:
        for age in ages:
            mean = level * rng.lognormal(0, 0.6) * np.exp(shape) * rng.gamma(size, 1 / size, len(days))
            series.append(pd.DataFrame({"day": days, "place": place, "age": age, "n": rng.poisson(mean)}))
    return pd.concat(series, ignore_index=True)


def _released(rng, long, days):
    """The last four releases, each whole or with only its newest periods. The newest of all is the truth."""
    whole, releases = rng.random() < 0.5, []
    for back in (3, 2, 1, 0):
        rows = long[(long["day"] <= days[-1 - back]) & (whole or back == 3 or long["day"] >= days[-4 - back])]
        share = rows["day"].map({days[-1 - back]: 0.6, days[-2 - back]: 0.9} if back else {}).fillna(1)
        releases.append(
            rows.assign(n=(rows["n"] * share).astype(int), stamp=days[-1 - back] + pd.Timedelta(days=3))
        )
    return pd.concat(releases)
