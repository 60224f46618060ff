"""Find the plateaus in an epidemic curve and fit the mechanisms that could explain them."""
