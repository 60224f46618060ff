"""Fit any mechanism to a series: one observation model, one fitter, and its diagnostics."""
