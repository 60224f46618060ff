"""What a file shows, as typed numbers: one module for each kind of fact."""
