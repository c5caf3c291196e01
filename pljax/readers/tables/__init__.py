"""What the tabular formats share: cells, headings, and the choice of columns."""
