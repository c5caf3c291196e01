"""Lays out words and tables as text, HTML, CSV and JSON. It knows no kind of result."""
