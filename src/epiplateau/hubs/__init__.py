"""Submissions to hubverse hubs, and scores beside their teams.

`folder` opens a hub and `rules` its `tasks.json`; `conventions` has what hubs state only in prose. `rounds`
dates the horizons and `targets` pairs ours with theirs. A `plan` is checked before any forecast is made, and
`submission` fills it from the `course` of each series. `league` scores past forecasts.

Forecasts come as plain tables, beside the `origin` that they were made from.
"""
