"""One reader for each form that a workbook can have. Each gives a `Grid` per sheet.

grid        the cells of a sheet with its layout: what is hidden or merged, and how it counts dates
binary      reads the cells of xlsx, xls and ods with Calamine, and has one of the next three add the layout
xlsx        the layout and the error cells of xlsx
xls         the same for xls
ods         the same for ods
xml_2003    the XML spreadsheet of Excel 2003
web_page    tables in HTML and MHTML
"""
