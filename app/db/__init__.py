"""Tables, queries, the bulk upsert and the embedded server."""
