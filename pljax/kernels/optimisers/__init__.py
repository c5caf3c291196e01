"""Minimisers as compiled loops."""
