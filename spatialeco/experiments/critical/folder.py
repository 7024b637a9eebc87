"""What a search leaves in its folder: critical.json, its tables, and the page of evidence."""

from pathlib import Path
from typing import Any

from spatialeco.analysis.survival.critical import Critical, Evidence, number
from spatialeco.experiments.critical.question import Question
from spatialeco.experiments.run_folder import write_frame
from spatialeco.experiments.web_page import WebPage
from spatialeco.storage import replacing, stamp, to_json

RECORD, PAGE = "critical.json", "report.html"
_HOW_COVER_IS_JUDGED = (
    "A value is lost if its cover falls faster than 1/t, and persists if its cover falls more slowly than t^-0.2 "
    "over the last three quarters of the run and any fall is easing; each with 95% confidence over its runs. "
    "Otherwise it is undecided. No finite run can rule out a still slower decay."
)
_HOW_RISK_IS_JUDGED = (
    "This habitat is finite, so any species that cannot return is lost in the end. A value is judged by whether the "
    "99% interval of the share of runs that lose the species lies above or below a half."
)


def write_results(question: Question, result: Critical, folder: Path) -> None:
    with replacing(folder / RECORD) as scratch:
        scratch.write_text(to_json(_record(question, result), indent=2) + "\n", encoding="utf-8")
    write_frame(folder / "trials.csv", result.trials)
    write_frame(folder / "thresholds.csv", result.curve)
    _page(question, result, folder).write(folder / PAGE)


def _record(question: Question, result: Critical) -> dict[str, Any]:
    span = question.span
    asked = {"species": question.species, "along": span.name, "range": [span.low, span.high]}
    answer = {"low": result.low, "high": result.high, "persists": result.persists}
    searches = [
        {
            "at": each.fixed,
            **each.summary(),
            "risk_by_step": each.risk.steps if each.risk else None,
            "conclusion": each.conclusion(),
            "notes": each.notes(),
            "approximations": {name: found._asdict() for name, found in each.approximations.items()},
        }
        for each in result.evidence
    ]
    return stamp("critical") | asked | answer | {"searches": searches, "setup": question.setup.record()}


def _page(question: Question, result: Critical, folder: Path) -> WebPage:
    from spatialeco.plots.critical import plot_curve, plot_evidence
    from spatialeco.plots.style import save_for_print

    page = WebPage(f"{question.job.rule.name}: where does {question.species} stop persisting?")
    page.paragraph(_settings(question))
    is_curve = bool(result.evidence[0].fixed)
    if is_curve:
        page.table(result.curve)
        page.image(save_for_print(plot_curve(result.evidence), folder / "figures", "curve"), "The threshold as a curve")
    for position, evidence in enumerate(result.evidence, 1):
        if is_curve:
            page.heading(evidence.place)
        _say(page, evidence)
        if evidence.search.trials:
            name = f"evidence-{position}" if is_curve else "evidence"
            page.image(save_for_print(plot_evidence(evidence), folder / "figures", name), "The evidence")
    page.heading("Every value tried")
    page.paragraph(_HOW_RISK_IS_JUDGED if result.evidence[0].risk else _HOW_COVER_IS_JUDGED)
    trials = result.trials.dropna(axis="columns", how="all")
    page.table(
        trials.assign(**{name: trials[name].map(number) for name in question.experiment.names if name in trials})
    )
    return page


def _say(page: WebPage, evidence: Evidence) -> None:
    page.paragraph("", lead=evidence.conclusion())
    for note in evidence.notes():
        page.paragraph(note)


def _settings(question: Question) -> str:
    setup, varied = question.setup, question.experiment.names
    given = {name: value for name, value in setup.departures().items() if name not in varied}
    words = [f"Preset {setup.preset}", *(f"{name} {value}" for name, value in given.items()), f"seed {setup.seed}"]
    return ", ".join(words) + "."
