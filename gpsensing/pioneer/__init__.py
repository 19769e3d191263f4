"""The Pioneer 3-DX base: its ARCOS protocol, a driver and a simulated controller."""
