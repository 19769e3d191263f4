# Three robots map the light in an office of 26 x 16 m.
world:
  map: office.yaml
  field: office_lights.yaml
team: {robots: 3, budget: 80}
sensor: {noise: 5, spacing: 0.5}
zones: office_zones.yaml
