"""Bytes to tables and back. An uploaded file passes through the folders in this order:

    formats/    bytes -> sheets of untouched cells (CSV, workbooks, JSON, Open-PSA), and tables -> bytes for exports
    cells/      one cell -> a number, a date or another field value
    importer/   sheets -> tables of records: finds the header, maps its columns to fields, and parses every cell
    datasets/   tables -> data that is analysed without being stored: bare lifetimes, covariates and measurements

A folder imports only those above it in this list. Start reading at `file_reader.read_file`, which uses all four.

A header is matched to a field in `importer/header_matching.py`. The header names are declared in `app/kinds`.
"""
