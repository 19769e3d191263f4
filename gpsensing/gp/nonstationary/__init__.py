"""Non-stationary Gaussian processes, learned with LISAL (Garg)."""
