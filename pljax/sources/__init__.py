"""Where data sets come from besides one file: Python objects, data frames, folders and tables of covariates."""
