"""From sheets to tables of records: find the header, match its columns, collect and parse the rows."""
