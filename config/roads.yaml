# Three robots map the speed of traffic in a model town, and keep to its roads.
world:
  roads: town.yaml
  field: {raster: roads, quantity: speed, unit: km/h}
team: {robots: 3, budget: 70}
sensor: {noise: 2, spacing: 1.0}
model: relational
