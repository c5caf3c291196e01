"""The shape of a table: its cells, its header, its rows and what each column holds."""
