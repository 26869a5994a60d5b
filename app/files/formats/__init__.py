"""File formats: bytes to sheets of untouched cells, and tables back to bytes.

sheets              `Sheet`, the form in which every table is first read, and helpers for its cells
csv_reader          CSV and TSV: finds the encoding and the delimiter
stray_quotes        CSV in which a quotation mark is text, such as an inch sign
sap_lists           the fixed-width lists that SAP saves as text
own_exports         recognises this service's own exports by their headers
workbooks           opens a workbook of any form, in another process and within limits
books/              the reader of each form of workbook
error_texts         how spreadsheets write an error, such as #N/A
json_text           JSON, with limits
open_psa_document   Open-PSA XML: parses it, and looks up its definitions by name
open_psa_values     evaluates its numerical expressions
open_psa            turns its gates, events and common causes into a fault-tree record
open_psa_export     writes a fault tree as Open-PSA XML
formula_escaping    keeps exported text from running as a formula, and undoes that on import
writers             writes tables as CSV and xlsx
"""
