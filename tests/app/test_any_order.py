"""After any actions in any order, the page shows what the command line gives for its visible choices."""

import io
import json
import random

import pandas as pd
import pytest
from curves import noisy, table, wave

from epiplateau.base import words

STEPS = 20


def place(name, seed):
    counts = noisy(wave(60 * seed, rise=15, flat=25), seed)
    return table(counts).assign(deaths=counts // 9, region=name)


FILES = {
    "north.csv": pd.concat([place("Alder", 1), place("Birch", 2).drop([20, 21])]).to_csv(index=False),
    "south.csv": place("Cedar", 3).to_csv(index=False),
    "headers.csv": place("Oak", 4).set_axis(["date", "Anjou", "Berry", "region"], axis=1).to_csv(index=False),
    "unsure.csv": "date,cases\n01/02/2001,5\n",
}


class User:
    """Does what the page offers, by lot."""

    def __init__(self, tab, seed):
        self.tab, self.page, self.lot, self.added = tab, tab.page, random.Random(seed), {}

    def any_of(self, selector):
        found = self.page.locator(f"{selector} >> visible=true").all()
        return self.lot.choice(found) if found else None

    def click(self, selector):
        if found := self.any_of(selector):
            found.click()

    def select(self, selector):
        if found := self.any_of(selector):
            found.select_option(index=self.lot.randrange(found.locator("option").count()))

    def add(self):
        kind = self.lot.choice(list(FILES))
        self.added[name := f"{len(self.added)}-{kind}"] = FILES[kind]
        if self.tab.drop({name: FILES[kind]}).page.is_visible("#arrived"):
            self.select("#arrivals select")
            self.tab.press("Add")

    def remove(self):
        self.click("#files button")

    def correct(self):
        self.select(self.lot.choice(["#columns select", "#location", "#target", "[data-switch]"]))

    def type(self):
        days = ["2001-01-09", "2001-01-28", "2001-02-05", "01-01-20", ""]
        self.tab.enter(self.lot.choice(["First day", "Last day"]), self.lot.choice(days))

    def answer(self):
        self.click("#ways button")

    def undo(self):
        self.click("#chips button")

    def switch(self):
        self.click("#series a")

    def cancel(self):
        with self.tab.holding('"contents"'):
            self.lot.choice([self.correct, self.type])()
            self.page.keyboard.press("Escape")
        if self.tab.text("#cause") == "Cancelled.":
            self.tab.press("Try again")

    def back(self):
        self.tab.travel(-1)

    def act(self):
        if not self.page.is_visible("#check"):
            return self.add()
        if self.page.is_visible("#ways button") and self.lot.random() < 0.6:
            return self.answer()
        actions = (
            self.add,
            self.remove,
            self.correct,
            self.type,
            self.undo,
            self.switch,
            self.cancel,
            self.back,
        )
        return self.lot.choices(actions, (3, 1, 4, 2, 1, 1, 2, 1))[0]()

    def options(self):
        """The files and the choices in view. Each field must agree with the list of choices."""
        chips = self.page.locator("#chips button").evaluate_all("all => all.map(each => each.title)")
        chosen = [chip.split(" ", 1) for chip in chips]
        for label, flag in (("First day", "--from"), ("Last day", "--to")):
            assert self.tab.field(label).input_value() == next((c[1] for c in chosen if c[0] == flag), "")
        return self.tab.texts("#files strong"), chosen


def check_reading(user, cli):
    """Whether there are counts, which must be the command line's."""
    tab, (files, chosen) = user.tab, user.options()
    run = cli("read", *files, *(part for option in chosen if option[0] != "--target" for part in option))
    if "old" in tab.page.get_attribute("#check", "class"):
        assert tab.text("#cause")
        assert cli("phases", *files, *(part for option in chosen for part in option)).status == 2
        return False
    rows = pd.read_csv(io.StringIO(run.out), parse_dates=["start", "end"], dtype={"location": str})
    target, location = tab.page.input_value("#target"), tab.page.input_value("#location")
    rows = rows[(rows["target"] == target) & ((rows["location"] == location) | (not location))]
    assert words.span(rows["start"].min().date(), rows["end"].max().date()) in tab.text("#headline")
    if "last at" not in tab.text("#headline"):
        assert tab.text("#headline").startswith(f"{rows['count'].sum():,.0f} {target}")
    return True


@pytest.mark.parametrize("seed", range(2))
def test_the_page_equals_the_command_line_after_every_action(seed, tab, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    user, readings = User(tab, seed), 0
    for step in range(10 * STEPS):
        user.act()
        for name, text in user.added.items():
            (tmp_path / name).write_text(text)
        if tab.settle().page.is_visible("#check") and check_reading(user, cli):
            readings += 1
            if step >= STEPS:
                break
    assert readings > 1
    (files, chosen), location = user.options(), tab.page.input_value("#location")
    options = [part for option in chosen for part in option] + ["--only", location] * bool(location)
    summary = json.loads(cli("analyse", *files, *options, "--json").out)["summary"]
    shown = tab.press("Analyse").report.locator("header").text_content()
    assert [sentence for sentence in summary if sentence not in shown] == []
