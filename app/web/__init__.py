"""Server-rendered pages over the same services as the API.

A route calls a service, a view in `views/` works out what to show, and a template in `templates/` lays that out.

    pages           the overview, the pages of results, the upload page and the report's address; includes the rest
    record_pages    list, search, add, correct and delete records
    setup_page      asks for what a verdict still needs
    lifetimes_page  a verdict on pasted or uploaded lifetimes
    upload_form     reads the upload form, and gathers what its page shows
    documents       runs the analyses that are shown of a fault tree, a levee or a station
    report          the report, as one HTML file
    views/          all counting, comparing and selecting for the templates
    formatting      how numbers, dates and names read: the templates' filters
    rendering       the Jinja environment and the content security policy
    page_route      caches pages, and answers a refusal with a page
"""
