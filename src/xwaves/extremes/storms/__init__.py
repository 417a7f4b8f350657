"""Design values from storms: finding them, their Bayesian model, and what goes with a level."""
