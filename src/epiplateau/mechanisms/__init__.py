"""The causes of a flat curve, each behind one protocol. Arrays only: no dates, no files."""
