"""The pipeline from counts to an explained stretch, its result, and the stored form of that."""
