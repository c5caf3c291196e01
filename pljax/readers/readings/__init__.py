"""What a table means: sizes, a histogram, bins, magnitudes, totals, edges or labels.

Headings propose a reading, and the cells must vouch for it. Where they do not, the user is asked.
"""
