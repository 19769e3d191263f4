"""The floor plan, true fields and the simulated Pioneer 3-DX."""
