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
    records, history        the records as they are, and what was overwritten or deleted
    exporting, backups      files for people, and for restoring the database
    data_quality            what looks wrong in the stored records

From stored records to a verdict
    lifetimes               the analyses of one type-code; `lifetime_answers` has their answers
    overview, pooling       all type-codes side by side, and several under one Weibull shape
    trends, repeats         failures in calendar time, and repeated failures of one object
    closures                a barrier's probability of failing to close

Documents, whose rates are read live from the records
    documents               what the three kinds share
    live_rates              the failure rates of basic events that name a type-code
    fault_trees             a tree's analysis and outlook, and Open-PSA XML in and out
    maintenance             the comparison of maintenance strategies
    levees, stations        these take a barrier's or a pump's failures from a fault tree

Data that comes with the request
    lifetime_reading        checks bare lifetimes from JSON or a file
    lifetime_data           their fits, verdict, curves and replacement age
    lifetime_sets           their analyses by covariate, set or object
    calculations            limit states, extremes and networks

For pages and plots
    summary                 the first page and the report
    type_code_view          the further findings on a type-code's page
    charts, document_charts the chart behind each plot route
"""
