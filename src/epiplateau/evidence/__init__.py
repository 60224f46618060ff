"""Evidence that differs between mechanisms, one module a kind, and the verdict that follows from it."""
