"""Draw office.png, the default floor plan: `python worlds/draw_office.py`.

Rectangles are (west, south, east, north) in metres. The building is 26 × 16 m.
"""

from pathlib import Path

import numpy as np
from PIL import Image

RESOLUTION = 0.05
MARGIN = 0.5  # of unknown space round the building; office.yaml's origin is minus this
FREE, WALL, UNKNOWN = 254, 0, 205

ROOMS = {
    "corridor": (0.2, 6.8, 17.0, 9.2),
    "office 1": (0.2, 9.35, 4.0, 15.8),
    "office 2": (4.15, 9.35, 7.9, 15.8),
    "office 3": (8.05, 9.35, 11.8, 15.8),
    "kitchen": (11.95, 9.35, 16.85, 15.8),
    "meeting room": (0.2, 0.2, 7.4, 6.65),
    "store": (7.55, 0.2, 10.8, 6.65),
    "laboratory": (10.95, 0.2, 16.85, 6.65),
    "open plan": (17.0, 4.35, 25.8, 15.8),
    "lounge": (17.0, 0.2, 21.6, 4.35),
    "corner office": (21.75, 0.2, 25.8, 4.2),
}
DOORS = [
    (2.6, 9.2, 3.6, 9.35),
    (4.6, 9.2, 5.6, 9.35),
    (10.3, 9.2, 11.3, 9.35),
    (12.6, 9.2, 13.6, 9.35),
    (16.85, 11.0, 17.0, 12.0),
    (0.9, 6.65, 1.9, 6.8),
    (5.8, 6.65, 6.8, 6.8),
    (8.7, 6.65, 9.7, 6.8),
    (14.6, 6.65, 15.6, 6.8),
    (16.85, 1.6, 17.0, 2.6),
    (22.3, 4.2, 23.3, 4.35),
]
FURNITURE = {
    "cabinets": [
        (0.2, 10.0, 0.7, 12.4),
        (7.4, 10.4, 7.9, 12.8),
        (8.05, 9.35, 9.5, 9.85),
        (2.8, 6.2, 5.0, 6.65),
        (25.3, 4.35, 25.8, 6.2),
        (24.0, 3.75, 25.8, 4.2),
        (17.0, 13.2, 17.5, 15.8),
    ],
    "shelves": [(7.55, 0.2, 8.05, 5.2), (10.3, 0.2, 10.8, 5.2), (8.05, 0.2, 10.3, 0.7)],
    "kitchen units": [(11.95, 11.4, 12.55, 15.8), (12.55, 15.2, 14.2, 15.8)],
    "benches": [(10.95, 1.5, 11.65, 6.65), (13.4, 2.8, 14.8, 3.6)],
    "pillars": [(x, y, x + 0.4, y + 0.4) for x in (19.6, 23.0) for y in (6.4, 12.8)],
    "screens": [(23.4, 12.95, 25.8, 13.05), (19.75, 14.2, 19.85, 15.8)],
}


def draw() -> np.ndarray:
    """The image, with north at the top."""
    shape = round((16 + 2 * MARGIN) / RESOLUTION), round((26 + 2 * MARGIN) / RESOLUTION)
    image = np.full(shape, UNKNOWN, dtype=np.uint8)
    layers = [([(0, 0, 26, 16)], WALL), (ROOMS.values(), FREE), (DOORS, FREE)]
    for rectangles, grey in layers + [(pieces, WALL) for pieces in FURNITURE.values()]:
        for rectangle in rectangles:
            west, south, east, north = (round((side + MARGIN) / RESOLUTION) for side in rectangle)
            image[south:north, west:east] = grey
    return image[::-1]


if __name__ == "__main__":
    Image.fromarray(draw()).save(Path(__file__).with_name("office.png"), optimize=True)
