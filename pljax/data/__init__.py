"""Plain frozen types, and the checks that make them. Nothing here imports JAX."""
