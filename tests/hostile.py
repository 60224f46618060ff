"""Counts under names that must stay text."""

import pandas as pd
from curves import noisy, table, wave

SCRIPT = '</script><img src=x onerror="window.injected=1">'
NAMES = (SCRIPT, "=1+1", "../x", "<!--<script>", "a\\'\"{{7*7}}")


def hostile_table():
    def place(seed, name):
        mean = wave(150, rise=25, flat=55)
        others = {"tests": noisy(mean * 3 + 200, seed + 10), "deaths": noisy(mean * 0 + 0.3, seed + 20)}
        return table(noisy(mean, seed)).assign(location=name, **others)

    return pd.concat(place(seed, name) for seed, name in enumerate(NAMES))
