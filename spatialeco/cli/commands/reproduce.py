"""spatialeco reproduce"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from spatialeco.cli import options
from spatialeco.cli.options import text


def reproduce(
    out: Annotated[Path, text("DIR", "The folder for the gallery. The same command resumes there.")],
    figures: Annotated[
        list[str] | None, typer.Argument(metavar="[FIGURE]...", help="Such as coffee-12, or coffee. [default: all]")
    ] = None,
    full: Annotated[bool, typer.Option("--full", help="Use the papers' sizes, which takes far longer.")] = False,
    workers: options.WorkersOption = None,
) -> None:
    """Redraw the figures of the five papers, and say which of their claims hold."""
    from spatialeco.papers import gallery

    def show(name: str, verdict: str) -> None:
        print(f"  {name:<16} {verdict}", flush=True)

    print("Drawing the figures. Some take a while.", flush=True)
    try:
        gallery.reproduce(out, figures or (), full=full, workers=workers, progress=show)  # type: ignore[arg-type]
    except KeyboardInterrupt:
        print("Stopped. What is finished is stored, and the same command goes on from it.", file=sys.stderr)
        raise typer.Exit(options.INTERRUPTED) from None
    print(f"Open {out / gallery.PAGE}")
