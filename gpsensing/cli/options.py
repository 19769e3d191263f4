"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

Out = Annotated[
    Path | None, Option(metavar="DIR", help="The result folder; else a new one under results/.")
]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace earlier results in that folder.")]
Rate = Annotated[
    float,
    Option(min=0, metavar="R", help="At most R times faster than real time; 0 for no limit."),
]
Target = Annotated[
    float | None, Option(metavar="LEVEL", help="The required level, such as 500 for 500 lx.")
]
Zones = Annotated[
    Path | None, Option(metavar="ZONES.yaml", help="Zones to report on; else the map's rooms.")
]
