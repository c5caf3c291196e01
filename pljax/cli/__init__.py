"""The command line. Parsing it imports neither JAX nor NumPy."""
