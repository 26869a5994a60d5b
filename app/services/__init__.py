"""The use cases, one module each. A service owns its transaction, and knows nothing of HTTP.

Shared by all
    site                    the database, the settings and the site's clock
    provenance              the settings, fingerprint and warnings that every answer carries
    cache, chart_cache      results and pictures, cached under a digest of all their inputs

Records in, in the order that a batch passes through
    uploading, importing    files to parsed tables; `records` does the same for JSON, and `editing` for forms
    batch_writer            stores the tables in one transaction, with these steps:
      code_cleaning           drops placeholders and number formatting from codes
      references              finds the stored record that each code refers to
      row_identity            gives each row of a log its number
      repeated_rows           merges the rows that have the same key
      batch_warnings          points out what the sender may not have meant
    population_setup        proposes the components and periods that a log does not give
    demo                    loads the demo data

Records out
    records, history, exporting, backups, data_quality

From stored records to a verdict
    lifetimes               the analyses of one type-code; `lifetime_answers` has their answers
    overview, pooling       all type-codes side by side, and several under one Weibull shape
    trends, repeats         failures in calendar time, and repeated failures of one object
    closures                a barrier's probability of failing to close

Documents, whose rates are read live from the records
    documents               what the three kinds share
    fault_trees, levees, stations

Data that comes with the request
    lifetime_data, lifetime_sets, calculations

For pages and plots
    summary, type_code_view, charts, document_charts
"""
