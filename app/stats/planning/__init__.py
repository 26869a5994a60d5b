"""What a fit means for decisions: curves, forecasts, replacement age and the risk model's rate."""
