"""The recipe: candidates, p-values, selection and results."""
