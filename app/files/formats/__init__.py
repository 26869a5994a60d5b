"""File formats: bytes to sheets of untouched cells, and tables back to bytes."""
