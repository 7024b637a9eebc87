import { Chart, INK, column, extent } from "./chart.js";
import { h } from "./dom.js";
import { sharedRanges, sharesOf } from "./plots/ranges.js";

export const OVERLAY_DASHES = { pair: [8, 5], "mean-field": [2, 4] };

export class RunPlots {
  constructor() {
    this.cover = new Chart("Cover over time");
    this.phase = new Chart("Phase plane");
    this.sizes = new Chart("Patch sizes");
    this.spectrum = new Chart("Power spectrum");
    this.element = h(
      "div",
      { class: "eco-plots", "data-phone": "Plots" },
      [this.cover, this.phase, this.sizes, this.spectrum].map((each) => each.element),
    );
  }

  show(frame, step, states, options, notes = []) {
    const run = sharesOf(frame.series, states.length);
    const overlays = Object.entries(frame.overlays).map(([name, rows]) => ({
      ...sharesOf(rows, states.length),
      overlay: name,
      style: { width: 1.5, dash: OVERLAY_DASHES[name], alpha: 0.9 },
    }));
    const species = states.map((state, code) => ({ ...state, code })).filter((state) => state.species);
    const { span, height, plane } = options.ranges ?? sharedRanges([frame], states, options);
    const past = run.steps.findLastIndex((each) => each <= step) + 1;
    const isRewound = past < run.steps.length;
    this.cover.show({ label: this.clock ?? "step", ...span }, { label: "share of sites", ...height }, (chart) => {
      frame.marks.forEach((mark) => chart.vertical(mark));
      for (const { code, ink, name } of species) {
        chart.line(run.steps, run.shares[code], ink, { to: past, name });
        if (isRewound) chart.line(run.steps, run.shares[code], ink, { from: Math.max(0, past - 1), alpha: 0.25 });
      }
      for (const { steps, shares, style, overlay } of overlays) {
        for (const { code, ink, name } of species)
          chart.line(steps, shares[code], ink, { ...style, name: `${name} (${overlay})` });
      }
      if (isRewound) chart.vertical(step, "#d55e00");
      const lost = species.filter(({ name }) => Object.hasOwn(frame.lost, name));
      lost.forEach(({ name, ink }) => chart.marker(frame.lost[name], 0, ink, { cross: true, radius: 6 }));
      chart.note(notes);
    });

    const codes = plane.map(({ code }) => code);
    const [x, y] = plane.map((range) => ({ label: states[range.code].name, ...range }));
    this.phase.show(x, y, (chart) => {
      for (const { shares, style } of overlays) chart.line(shares[codes[0]], shares[codes[1]], "#0072b2", style);
      const [xs, ys] = codes.map((code) => run.shares[code]);
      chart.line(xs, ys, INK, { width: 1, alpha: 0.7, to: past });
      const sites = frame.counts.reduce((sum, count) => sum + count) || 1;
      chart.marker(...codes.map((code) => frame.counts[code] / sites), "#d55e00");
    });
  }

  showPatterns(found, state, beside = [found]) {
    this.element.classList.toggle("eco-with-patterns", Boolean(found));
    if (!found) return;
    const highest = (index) => extent(beside.map((each) => column(each.sizes, 2, index)))[1];
    const logAxis = (label, index, low) => ({ label, log: true, low, high: 1.3 * Math.max(10, highest(index)) });
    const [sizes, atLeast] = [0, 1].map((index) => column(found.sizes, 2, index));
    this.sizes.show(logAxis("patch size", 0, 0.8), logAxis("this or larger", 1, 0.7), (chart) => {
      sizes.forEach((size, index) => chart.marker(size, atLeast[index], state.ink, { radius: 2.5, edge: null }));
      chart.note([found.patches ? `${found.patches} patches` : "no patches"]);
    });
    const [lengths, variance] = [0, 1].map((index) => column(found.spectrum, 2, index));
    const wavelength = { label: "wavelength", log: true, low: 1.4, high: Math.max(10, ...beside.map((each) => each.spectrum[0] / 3 || 0)) };
    this.spectrum.show(wavelength, { label: "variance", low: 0, high: 1.3 }, (chart) => {
      chart.line(lengths, variance, state.ink);
      found.lengths.forEach((length) => chart.vertical(length, INK));
      chart.note(lengths.length ? [found.lengths.map((length) => length.toFixed(1)).join(" and ")] : ["needs a grid"]);
    });
  }
}
