"""The fast path: kernels that use what is special to the power law."""
