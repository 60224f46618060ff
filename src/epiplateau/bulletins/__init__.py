"""The weekly bulletin: several series on one page, from files that their publisher overwrites."""
