# Three robots map the light in a hall. Only two can measure it; the thermometers help.
world:
  size: [30, 20]
  field:
    lights:
      - {x: 5, y: 5, height: 3.5, lumens: 14000}
      - {x: 7, y: 15, height: 3.5, lumens: 9000}
      - {x: 13, y: 9, height: 3.5, lumens: 18000}
      - {x: 17, y: 16, height: 3.5, lumens: 12000}
      - {x: 20, y: 4, height: 3.5, lumens: 8000}
      - {x: 24, y: 11, height: 3.5, lumens: 16000}
      - {x: 27, y: 17, height: 3.5, lumens: 10000}
  others:
    # Warmth is laid out as light is: `ambient` is the air's, and `lumens` a source's strength.
    # The lamps warm the floor, over a wider patch than they light. Two heaters give no light.
    - quantity: temperature
      ambient: 18
      noise: 0.05
      lights:
        - {x: 5, y: 5, height: 4, lumens: 140}
        - {x: 7, y: 15, height: 4, lumens: 90}
        - {x: 13, y: 9, height: 4, lumens: 180}
        - {x: 17, y: 16, height: 4, lumens: 120}
        - {x: 20, y: 4, height: 4, lumens: 80}
        - {x: 24, y: 11, height: 4, lumens: 160}
        - {x: 27, y: 17, height: 4, lumens: 100}
        - {x: 1, y: 11, height: 5, lumens: 50}
        - {x: 28, y: 2, height: 5, lumens: 50}
team:
  robots: 3
  budget: 60
  sensors: [[illuminance, temperature], [temperature], [illuminance]]
sensor: {noise: 10, spacing: 1.0}
planner: m-greedy
