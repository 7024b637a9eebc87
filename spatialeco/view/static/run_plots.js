import { Chart, INK, column, extent, roundRange } from "./chart.js";
import { h } from "./dom.js";

export const OVERLAY_DASHES = { pair: [8, 5], "mean-field": [2, 4] };
const RECENT_STEPS = 300;

/** Steps and shares, from rows of a step and a count or share for each state. */
function sharesOf(rows, states) {
  const [steps, ...counts] = Array.from({ length: states + 1 }, (_, index) => column(rows, states + 1, index));
  const totals = steps.map((_, row) => counts.reduce((sum, each) => sum + each[row], 0) || 1);
  return { steps, shares: counts.map((each) => each.map((count, row) => count / totals[row])) };
}

export class RunPlots {
  constructor() {
    this.cover = new Chart("Cover over time");
    this.phase = new Chart("Phase plane");
    this.sizes = new Chart("Patch sizes");
    this.spectrum = new Chart("Power spectrum");
    this.element = h(
      "div",
      { class: "eco-plots" },
      [this.cover, this.phase, this.sizes, this.spectrum].map((each) => each.element),
    );
  }

  show(frame, step, states, options) {
    const run = sharesOf(frame.series, states.length);
    const overlays = Object.entries(frame.overlays).map(([name, rows]) => ({
      ...sharesOf(rows, states.length),
      style: { width: 1.5, dash: OVERLAY_DASHES[name], alpha: 0.9 },
    }));
    const sources = [...overlays, { ...run, style: {} }];
    const species = states.map((state, code) => ({ ...state, code })).filter((state) => state.species);
    const span = options.recent
      ? { low: Math.max(0, step - RECENT_STEPS), high: Math.max(RECENT_STEPS, step) }
      : roundRange(0, Math.max(100, step));
    const highest = extent(sources.flatMap((source) => species.map(({ code }) => source.shares[code])))[1];
    this.cover.show(
      { label: "step", ...span },
      { label: "share of sites", ...roundRange(0, Math.min(1, highest)) },
      (chart) => {
        frame.marks.forEach((mark) => chart.vertical(mark));
        for (const { steps, shares, style } of sources) {
          for (const { code, ink } of species) chart.line(steps, shares[code], ink, style);
        }
        const lost = species.filter(({ name }) => Object.hasOwn(frame.lost, name));
        lost.forEach(({ name, ink }) => chart.marker(frame.lost[name], 0, ink, { cross: true, radius: 6 }));
        chart.note(lost.map(({ name }) => `${name} lost at step ${frame.lost[name]}`));
      },
    );

    const codes = options.axes.map((name) =>
      Math.max(
        0,
        states.findIndex((state) => state.name === name),
      ),
    );
    const [x, y] = codes.map((code) => ({
      label: states[code].name,
      ...roundRange(...extent(sources.map((source) => source.shares[code]))),
    }));
    this.phase.show(x, y, (chart) => {
      for (const { shares, style } of overlays) chart.line(shares[codes[0]], shares[codes[1]], "#0072b2", style);
      const [xs, ys] = codes.map((code) => run.shares[code]);
      chart.line(xs, ys, INK, { width: 1, alpha: 0.7 });
      chart.marker(xs.at(-1), ys.at(-1), "#d55e00");
    });
  }

  showPatterns(found, state) {
    this.element.classList.toggle("eco-with-patterns", Boolean(found));
    if (!found) return;
    const logAxis = (label, values, low) => ({ label, log: true, low, high: 1.3 * Math.max(10, extent([values])[1]) });
    const [sizes, atLeast] = [0, 1].map((index) => column(found.sizes, 2, index));
    this.sizes.show(logAxis("patch size", sizes, 0.8), logAxis("this or larger", atLeast, 0.7), (chart) => {
      sizes.forEach((size, index) => chart.marker(size, atLeast[index], state.ink, { radius: 2.5, edge: null }));
      chart.note([found.patches ? `${found.patches} patches` : "no patches"]);
    });
    const [lengths, variance] = [0, 1].map((index) => column(found.spectrum, 2, index));
    const wavelength = { label: "wavelength", log: true, low: 1.4, high: Math.max(10, lengths[0] / 3 || 0) };
    this.spectrum.show(wavelength, { label: "variance", low: 0, high: 1.3 }, (chart) => {
      chart.line(lengths, variance, state.ink);
      found.lengths.forEach((length) => chart.vertical(length, INK));
      chart.note(lengths.length ? [found.lengths.map((length) => length.toFixed(1)).join(" and ")] : ["needs a grid"]);
    });
  }
}
