"""Plain results to text, HTML, CSV and JSON."""
