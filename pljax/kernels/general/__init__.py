"""Kernels that serve any law in ``laws``, from its shape alone."""
