"""HTTP only: thin routers, their schemas, errors and access.

What a request passes, from the outside in:

    request_middleware   an id, a normalised path, limits on size, and a line in the log
    access               who may read and who may write
    response_middleware  warnings, ETags and HEAD
    unknown_parameters   finds the names in a request that its route ignored
    problems             every error as a problem document

What routes are made of:

    paths                addresses, and codes that hold a slash
    concurrency          limits on simultaneous analyses and writes; gives a route its `site`
    disconnects          cancels work that nobody waits for
    parameters           query parameters that several routes share
    bodies               reads JSON, forms and files
    body_schemas         describes those bodies for OpenAPI
    examples             what "Try it out" sends
    file_responses       plots and downloads; declares an analysis together with its plots
    documents            one analysis for both a stored document and one that is sent along
    record_schemas       the OpenAPI shapes and list filters of each kind of record

The routes:

    routes               all routers, in the order in which they are matched
    records, files       records as JSON, and as imports and exports
    lifetimes, overview  the verdict and fits of one type-code, and of all
    lifetime_data        the same for lifetimes that are sent along
    few_failures         pooling, comparisons, heterogeneity and repair quality
    trends               failures in calendar time
    closures, fault_trees, levees, stations, maintenance
    status               data quality, history and health
    epema                the routes of Epema's own service

Their description:

    openapi              completes the OpenAPI document
    swagger              the page at /docs
"""
