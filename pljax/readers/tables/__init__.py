"""Cells to a block: which rows hold the data, what heads them, and what each column holds."""
