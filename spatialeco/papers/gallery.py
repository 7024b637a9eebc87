"""Drawing the figures, and the page that holds them."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from spatialeco._version import __version__
from spatialeco.errors import InputError, unknown
from spatialeco.experiments.sweeps.pools import worker_count
from spatialeco.experiments.web_page import WebPage
from spatialeco.models.catalog import find_model
from spatialeco.papers import ants, coffee, food_web, ghost, mutualism
from spatialeco.papers.study import Finding, Study, verdict
from spatialeco.plots.style import save_for_print
from spatialeco.storage import GALLERY_RECORD, check_output, check_stamp, replacing, stamp, to_json

PAPERS = {"coffee": coffee, "ants": ants, "ghost": ghost, "food-web": food_web, "mutualism": mutualism}
FIGURES: dict[str, Callable[[Study], Finding]] = {
    f"{paper}-{number}": draw for paper, module in PAPERS.items() for number, draw in module.FIGURES.items()
}
PAGE = "index.html"


def reproduce(
    out: str | os.PathLike[str],
    figures: str | Sequence[str] = (),
    *,
    full: bool = False,
    workers: int | None = None,
    progress: Callable[[str, str], None] | None = None,
) -> pd.DataFrame:
    """Redraw the papers' figures into `out`, with index.html, and return a row for each claim.

    figures: names such as "coffee-12", or a paper's, such as "coffee"; by default all.
    full: at the papers' sizes. The same call goes on from what is finished.
    progress(figure, verdict) is called after each.

    >>> reproduce("gallery", "coffee-5", workers=1).holds.tolist()
    [True, True]
    """
    names, folder = _chosen([figures] if isinstance(figures, str) else figures), Path(out)
    study = Study(folder, full, worker_count(workers))
    done = _open(folder)
    for name in names:
        if not _can_keep(study, name, done):
            done[name] = _draw(study, name)
            _store(folder, done)
        if progress:
            progress(name, done[name]["verdict"])
    _write_page(folder, done)
    rows = [
        {"figure": name, "verdict": done[name]["verdict"], **each} for name in names for each in done[name]["checks"]
    ]
    return pd.DataFrame(rows)


def _can_keep(study: Study, name: str, done: dict[str, Any]) -> bool:
    if name not in done or not _picture(study.folder, name).exists():
        return False
    large_enough = done[name]["full"] or not study.full
    return large_enough and done[name]["spatialeco"] == __version__


def _chosen(asked: Sequence[str]) -> list[str]:
    for name in asked:
        if name not in FIGURES and name not in PAPERS:
            raise unknown("figure", name, [*PAPERS, *FIGURES])
    return [name for name in FIGURES if not asked or name in asked or _paper(name) in asked]


def _paper(figure: str) -> str:
    return next(paper for paper in PAPERS if figure.startswith(paper))


def _picture(folder: Path, name: str) -> Path:
    return folder / "figures" / f"{name}.png"


def _open(folder: Path) -> dict[str, Any]:
    check_output(folder, overwrite=True, resuming=True)
    if not (folder / GALLERY_RECORD).exists():
        if folder.exists() and any(folder.iterdir()):
            raise InputError(f"{folder} holds other files, and no gallery. Choose a new or empty folder.")
        folder.mkdir(parents=True, exist_ok=True)
        _store(folder, {})
    try:
        record = json.loads((folder / GALLERY_RECORD).read_bytes())
    except ValueError:
        raise InputError(f"{folder / GALLERY_RECORD} is damaged. Restore it, or use a new folder.") from None
    check_stamp(record, "gallery", folder / GALLERY_RECORD)
    return record["figures"]


def _store(folder: Path, done: dict[str, Any]) -> None:
    with replacing(folder / GALLERY_RECORD) as scratch:
        scratch.write_text(to_json(stamp("gallery") | {"figures": done}, indent=1) + "\n", encoding="utf-8")


def _draw(study: Study, name: str) -> dict[str, Any]:
    finding = FIGURES[name](study)
    save_for_print(finding.figure, study.folder / "figures", name)
    checks = [each._asdict() | {"holds": bool(each.holds)} for each in finding.checks]
    record = {"title": finding.title, "verdict": verdict([each["holds"] for each in checks]), "checks": checks}
    return record | {"note": finding.note, "explore": finding.explore, "full": study.full, "spatialeco": __version__}


def _write_page(folder: Path, done: dict[str, Any]) -> None:
    shown = {name: done[name] for name in FIGURES if name in done and _picture(folder, name).exists()}
    page = WebPage("Five papers, redrawn by spatialeco")
    page.paragraph(
        "Each verdict is computed: reproduced if all of a figure's claims hold, and not reproduced if none does. "
        "A claim about what runs do holds if nine in ten of them do it."
    )
    summary = [
        (name, each["title"], each["verdict"], "full" if each["full"] else "quick") for name, each in shown.items()
    ]
    page.table(pd.DataFrame(summary, columns=["figure", "subject", "verdict", "size"]), anchors=True)
    for paper in dict.fromkeys(map(_paper, shown)):
        page.heading(find_model(paper).source)
        for name, record in shown.items():
            if _paper(name) == paper:
                _write_figure(page, name, record, _picture(folder, name))
    page.write(folder / PAGE)


def _write_figure(page: WebPage, name: str, record: dict[str, Any], picture: Path) -> None:
    page.heading(f"{name}. {record['title']}: {record['verdict']}", name, level=3)
    page.image(picture.read_bytes(), record["title"])
    claims = [(each["claim"], each["measured"], "yes" if each["holds"] else "no") for each in record["checks"]]
    page.table(pd.DataFrame(claims, columns=["the paper claims", "we measured", "holds"]))
    page.paragraph(record["note"])
    size = " --full" if record["full"] else ""
    page.code(
        f"spatialeco reproduce {name}{size} --out {name}  # repeats this figure\n"
        f"spatialeco {record['explore']}  # explores it"
    )
    page.links({kind.upper(): f"figures/{name}.{kind}" for kind in ("png", "pdf")})
