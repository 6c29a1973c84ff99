"""Local analysis of dynamical models, verified and written up."""
