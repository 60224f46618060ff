"""One prepared series: its cadence, weekdays and holidays, faulty reports, noise and late reports."""
