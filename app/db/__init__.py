"""Everything that runs SQL.

tables          the tables, which follow from the kinds of record
schema          brings a database to this release's tables
database        the connection, and the two kinds of transaction
watchdog        notices a frozen server
embedded        the PostgreSQL that comes with the package
staging         gets a batch into the database, for `upsert`
upsert          merges a batch with the stored records, and writes the history
effects         what an imported batch does besides adding and correcting
records         finding, listing and deleting records
subjects        loads the records of a type-code, group or object for an analysis
register        which objects and replacements belong to such a subject
coverage        which objects and which period the log covers
code_history    which type-codes seem to have been renamed
quality         the data-quality checks
import_choices  what was chosen on the upload page
backup          all tables to and from a zip file
"""
