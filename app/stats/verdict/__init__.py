"""Is the failure rate constant? The verdict, its standing against rivals, and the explanation."""
