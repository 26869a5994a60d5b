"""From lifetimes to fits: the models, maximum likelihood, confidence limits and step curves."""
