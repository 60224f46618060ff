"""How far a series' figures scatter around its trend, and which of them to leave out. Needs no model."""
