"""The kinds of record, each declared once. Tables, routes, import and export all follow from these."""
