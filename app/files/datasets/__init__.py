"""Data that is analysed without being stored: bare lifetimes, covariates and measurements.

life_layout     reads lifetimes that are pasted or printed: without a header, in one column, or on one line
life_status     what happened to each unit: failed, or censored in one of three ways
life_data       turns ages and statuses into the bounds `lower` and `upper`
covariates      further columns beside lifetimes: numbers, or the names of categories
observations    tables of measurements with any headers, such as water levels by date
"""
