"""Altair charts of ready-made tables. Nothing here computes, and nothing here knows a result class."""
