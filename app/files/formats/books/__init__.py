"""One reader for each form that a workbook can have. Each gives a `Grid` per sheet."""
