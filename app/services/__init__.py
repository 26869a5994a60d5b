"""One module per use case. Each owns its transaction."""
