"""Data that is analysed without being stored: bare lifetimes, covariates and measurements."""
