"""Pure JAX, one idea a file. Batched kernels keep their lanes on the last axis."""
