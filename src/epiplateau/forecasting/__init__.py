"""Forecasts of weekly totals, and their record on past dates."""
