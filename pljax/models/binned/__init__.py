"""Any registered law on data in bins."""
