"""The page of checks."""

from collections.abc import Iterable
from pathlib import Path

from spatialeco.analysis.checks.checks import Replay
from spatialeco.analysis.checks.forecasts import Forecast
from spatialeco.analysis.checks.residuals import Residuals
from spatialeco.analysis.checks.responses import Response
from spatialeco.experiments.fitting.checking import REPLAYS
from spatialeco.experiments.fitting.question.method import EXACT
from spatialeco.experiments.fitting.result import Fit, as_shown, opening, shown_estimates
from spatialeco.experiments.web_page import WebPage

_INTERVALS = {
    True: "Low and high are the ends of 95% profile intervals.",
    False: "Low and high are the ends of 95% intervals, from a likelihood that was learned from runs.",
}
_RESPONSES = (
    "Dots are the share of sites that made each change from one census to the next, with 95% intervals. The line is "
    "what the fitted rule gives for the same sites. Where few sites have so many neighbors, they are pooled."
)
_RESIDUALS = (
    "How much more (red) or less (blue) often each species was found than the rule expects from the census before, "
    "summed over all censuses, in standard errors. Broad patches of one color point to something that varies over "
    "the map, and that a map of a parameter could bring in."
)
_REPLAYS = (
    f"{REPLAYS} runs at the fitted values, which see only the first census. The band holds 95% of them. Clustering "
    "is Moran's I over the rule's own neighbors, which is 0 for a random scatter."
)
_ROUGH = (
    "Over several steps neighbors change together, so this check and the next are quicker to object than they should "
    "be. With unequal gaps the line also slopes if crowded sites come from the longer ones."
)


def write_page(found: Fit, path: Path, forecast: Forecast | None = None) -> None:
    from spatialeco.plots import fits
    from spatialeco.plots.style import save_for_print

    checks, figures = found.checks, path.parent / "figures"
    page = WebPage(f"{found.spatialeco_parts.candidate.name}: the fit and its checks")
    _estimates(page, found)
    of_responses = _RESPONSES if found.method == EXACT else f"{_RESPONSES} {_ROUGH}"
    sections = (
        ("Change by the number of neighbors", of_responses, checks.responses, fits.plot_responses, "neighbors"),
        ("Residuals over the map", _RESIDUALS, checks.residuals, fits.plot_residuals, "residuals"),
        ("Runs from the first census", _REPLAYS, checks.replays, fits.plot_replays, "runs"),
    )
    for heading, explanation, parts, plot, name in sections:
        if parts:
            page.heading(heading)
            _findings(page, parts)
            page.image(save_for_print(plot(checks), figures, name), heading)
            page.paragraph(explanation)
    if checks.obstacle:
        page.paragraph("", lead=checks.obstacle)
    if forecast:
        page.heading("Forecast")
        for line in str(forecast).splitlines():
            page.paragraph(line)
        page.image(save_for_print(fits.plot_forecast(forecast), figures, "forecast"), "The forecast")
    page.write(path)


def _estimates(page: WebPage, found: Fit) -> None:
    fitted = found.spatialeco_parts
    page.paragraph(opening(fitted))
    page.table(shown_estimates(found))
    likelihood = f" Log-likelihood {found.log_likelihood:.2f}, AIC {found.aic:.2f}." if found.method == EXACT else ""
    page.paragraph(_INTERVALS[found.method == EXACT] + likelihood)
    reach = {name: value for name, value in found.onward.habitat.items() if name == "radius" or "kernel" in name}
    fixed = [
        f"{name} {value}"
        for name, value in {**found.onward.parameters, **reach}.items()
        if name not in fitted.found.each
    ]
    if fixed:
        page.paragraph(f"{', '.join(fixed)}.", lead="Set:")
    for note in found.notes:
        page.paragraph(note)
    if found.ranking is not None:
        page.heading("The rules, the best first")
        page.table(as_shown(found.ranking))
    if found.scores is not None:
        page.heading("The forecast of the censuses that were held out")
        page.table(as_shown(found.scores))
        page.paragraph("Both scores are means over the sites, and lower is better.")


def _findings(page: WebPage, checks: Iterable[Response | Residuals | Replay]) -> None:
    """What is amiss comes first, in bold."""
    for each in checks:
        if not each.fits:
            page.paragraph("", lead=each.finding())
    if sound := [each.finding() for each in checks if each.fits]:
        page.paragraph(" ".join(sound))
