"""The kinds of record, each declared once. Tables, routes, pages, import and export all follow from these.

fields          what a declaration consists of: `Field`, `Link` and `Kind`
catalogue       the kinds that fit in a table: malfunctions, objects, type-codes and so on
documents       the kinds that are JSON documents: fault trees, levees and stations
registry        the one list of all kinds
synonyms        further headers under which a field's column is recognised in a file
bare_lifetimes  lifetimes that are read from files like a kind, and never stored
codes           when two codes are the same
lookalikes      codes that are probably one code typed in two ways
"""
