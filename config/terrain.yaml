# Three robots map real terrain (Matplotlib's Jacksboro fault model, standardised) in the open.
world:
  size: [50, 50]
  field: {raster: jacksboro, quantity: elevation}
team: {starts: [[1, 1], [3, 1], [1, 3]], budget: 120}
sensor: {noise: 0.05, spacing: 1.0}
