"""Random numbers, and the samplers of the power law."""
