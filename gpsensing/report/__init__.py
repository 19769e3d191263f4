"""Pictures of a result, and the report that holds them."""

from pathlib import Path

from gpsensing.io.result_folder import write_atomically, write_result
from gpsensing.results import Result

__all__ = ["publish", "write_overview", "write_report"]


def publish(result: Result, folder: Path) -> None:
    """Fill the result folder: the data first, then report.html and overview.png."""
    write_result(result, folder)
    write_report(result, folder / "report.html")
    write_overview(result, folder / "overview.png")


def write_report(result: Result, path: Path) -> None:
    """One HTML file that needs no network."""
    from gpsensing.report.page import report_html  # Matplotlib is slow to import

    write_atomically({path: [report_html(result).encode(errors="replace")]})


def write_overview(result: Result, path: Path) -> None:
    """One wide PNG: the map with the paths, the truth or the readings, and the uncertainty."""
    from gpsensing.report.overview import overview_png

    write_atomically({path: [overview_png(result)]})
