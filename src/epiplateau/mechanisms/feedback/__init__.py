"""People react to published counts and so hold them steady (Grinfeld and Mulheran, 2020)."""
