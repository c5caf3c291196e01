"""Any registered law on whole numbers and on real values, by the general kernels."""
