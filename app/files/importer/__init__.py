"""From a file to tables of records. A file passes through the modules in this order:

    reading             `read_tables`: tells the format from the content, and runs the steps below
    sheet_selection     which sheets are read, and as which kind of record
    kind_matching       how well a header fits a kind of record, and which columns it lacks
    table_building      makes a table of one sheet or JSON array, with the next six modules
    header_detection    which row is the header
    previews            the first rows and the proposed mapping, for the upload page
    header_matching     which header is which field: all the rules by which they are matched
    row_collection      collects the cells of the rows below the header
    non_data_rows       which of those rows are titles, totals or repeated headers
    row_filtering       which of them the caller's `where` leaves out
    row_counters        whether the number column of a log only counts its rows

The caller then turns the raw cells of each table into values:

    file_conventions    the date order and decimal mark of the file, and warnings about what was assumed
    parsing             `parse_table`: parses each cell, and reports the faulty rows

All steps share:

    upload              the file that goes in, and the `FileContent` that comes out
    options             what the caller may say about a file
    tables              the `Table` itself
    header_keys         how two headers are compared
"""
