"""Several sets of lifetimes together: one shape for all, and the differences between them."""
