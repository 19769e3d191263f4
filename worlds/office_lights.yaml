# Lighting for office.yaml. Positions and heights in metres, luminance in cd/m².
lights:
  # Corridor; the lamp by the store has failed.
  - {x: 2.0, y: 8.0, height: 2.7, lumens: 2200}
  - {x: 5.5, y: 8.0, height: 2.7, lumens: 2200}
  - {x: 14.0, y: 8.0, height: 2.7, lumens: 2600}
  # Offices 1 and 3; office 2 has only daylight.
  - {x: 2.2, y: 11.2, height: 2.7, lumens: 5000}
  - {x: 2.2, y: 14.0, height: 2.7, lumens: 5000}
  - {x: 9.9, y: 11.4, height: 2.7, lumens: 3600}
  - {x: 9.9, y: 14.0, height: 2.7, lumens: 3600}
  # Kitchen
  - {x: 14.6, y: 11.2, height: 2.7, lumens: 3000}
  - {x: 14.6, y: 13.8, height: 2.7, lumens: 3000}
  # Meeting room
  - {x: 2.4, y: 3.3, height: 2.7, lumens: 6000}
  - {x: 5.2, y: 3.3, height: 2.7, lumens: 6000}
  # Store
  - {x: 9.2, y: 3.4, height: 2.7, lumens: 1000}
  # Laboratory
  - {x: 12.8, y: 1.9, height: 2.7, lumens: 7000}
  - {x: 15.3, y: 1.9, height: 2.7, lumens: 7000}
  - {x: 12.8, y: 4.8, height: 2.7, lumens: 7000}
  - {x: 15.3, y: 4.8, height: 2.7, lumens: 7000}
  # Open plan
  - {x: 19.0, y: 8.2, height: 2.7, lumens: 4500}
  - {x: 19.0, y: 11.4, height: 2.7, lumens: 4500}
  - {x: 22.4, y: 8.2, height: 2.7, lumens: 4500}
  - {x: 22.4, y: 11.4, height: 2.7, lumens: 4500}
  - {x: 21.8, y: 14.4, height: 2.7, lumens: 3600}
  - {x: 18.6, y: 14.4, height: 2.7, lumens: 2200}
  # Lounge and corner office
  - {x: 19.3, y: 2.6, height: 2.7, lumens: 1500}
  - {x: 23.6, y: 2.1, height: 2.7, lumens: 4000}
windows:
  # North: an overcast sky.
  - {start: [1.0, 15.9], end: [3.2, 15.9], luminance: 700}
  - {start: [4.9, 15.9], end: [7.1, 15.9], luminance: 700}
  - {start: [8.8, 15.9], end: [11.0, 15.9], luminance: 700}
  - {start: [14.6, 15.9], end: [16.4, 15.9], luminance: 700}
  - {start: [20.6, 15.9], end: [25.0, 15.9], luminance: 700}
  # East and south: the bright side of the morning sky.
  - {start: [25.9, 7.0], end: [25.9, 12.2], luminance: 900}
  - {start: [22.6, 0.1], end: [25.0, 0.1], luminance: 1000}
  - {start: [18.0, 0.1], end: [20.6, 0.1], luminance: 900}
