// What an experiment has found so far: survival curves, the times against the slider, and a table.
import { Chart, GREY, INK, roundRange } from "../static/chart.js";
import { h } from "../static/dom.js";

/** @import { Amount, Group, Progress } from "./trials.d.ts" */

const MOST_WITH_BANDS = 2;
const FEWEST_FOR_AN_INTERVAL = 6; // with fewer runs, the 95% interval of a median is every time from 0 up
const STEP_ZERO = 0.5; // where a logarithmic axis shows it
const GOLDEN_RATIO = 0.618034; // its multiples scatter dots evenly, and the same way each time

/** @param {Amount | null} amount */
function numberOf(amount) {
  return amount === "inf" ? Infinity : Number(amount);
}

/**
 * The corners of a curve that holds each share until the next time.
 * @param {Float32Array} times
 * @param {Float32Array} shares
 */
function stairs(times, shares) {
  return [
    [...times].flatMap((time) => [time, time]).slice(1),
    [...shares].flatMap((share) => [share, share]).slice(0, -1),
  ];
}

/**
 * @param {Group} group
 * @param {number} steps
 */
function medianInWords({ runs, median, median_low, median_high }, steps) {
  const inWords = (/** @type {Amount} */ time) =>
    time === "inf" ? `over ${steps}` : `${time < 100 ? +time.toPrecision(3) : Math.round(time)}`;
  const hasInterval = runs >= FEWEST_FOR_AN_INTERVAL && median_low !== "inf";
  return [inWords(median), hasInterval && h("small", {}, `${inWords(median_low)} to ${inWords(median_high)}`)];
}

/** @param {string} color */
function swatchOf(color) {
  return h("i", { style: { background: color } });
}

export class TrialsResults {
  constructor() {
    this.title = h("p", { class: "eco-trials-title" });
    /** @type {any} */
    this.curves = new Chart("Survival curves");
    /** @type {any} */
    this.times = new Chart("Time to the loss against the slider");
    const key =
      "Dots are runs, and rings are runs with no loss by the end. Black is the median, with its 95% interval.";
    this.timesFigure = h("figure", {}, this.times.element, h("small", {}, key));
    this.table = h("table", { "aria-label": "Results" });
    this.key = h("div", { class: "eco-trials-row" });
    const charts = h(
      "div",
      { class: "eco-trials-charts" },
      h("figure", {}, this.curves.element, this.key),
      this.timesFigure,
    );
    this.element = h("div", { class: "eco-trials-results", hidden: true }, this.title, charts, this.table);
  }

  /**
   * @param {Progress} progress
   * @param {Group[]} groups
   */
  show(progress, groups) {
    this.element.hidden = false;
    this.title.textContent = progress.title;
    this.showCurves(progress, groups);
    this.showTimes(progress, groups);
    this.showTable(progress, groups);
  }

  /**
   * @param {Progress} progress
   * @param {Group[]} groups
   */
  showCurves({ vary, values, clock, colors }, groups) {
    const longest = Math.max(10, ...groups.map(({ curve }) => curve.time.at(-1) ?? 0));
    const keys = vary ? values.map((value, index) => h("span", {}, swatchOf(colors[index]), `${vary} ${value}`)) : [];
    this.key.replaceChildren(...keys);
    const up = { label: "share of runs with no loss", low: 0, high: 1 };
    this.curves.show({ label: clock, ...roundRange(0, longest) }, up, () => {
      groups.forEach(({ value, curve }, index) => {
        const name = vary ? `${vary} ${value}` : "no loss";
        this.curves.line(...stairs(curve.time, curve.surviving), colors[index], { name });
        if (values.length > MOST_WITH_BANDS) return;
        for (const edge of [curve.low, curve.high]) {
          this.curves.line(...stairs(curve.time, edge), colors[index], { width: 1, dash: [3, 3], alpha: 0.7 });
        }
      });
      if (groups.length && values.length <= MOST_WITH_BANDS) this.curves.note(["dashed: 95% interval"]);
    });
  }

  /**
   * @param {Progress} progress
   * @param {Group[]} groups
   */
  showTimes({ vary, values, steps, clock, colors }, groups) {
    const finite = values.map(numberOf).filter(Number.isFinite);
    this.timesFigure.hidden = finite.length < 2;
    if (this.timesFigure.hidden) return;
    const [lowest, highest] = [Math.min(...finite), Math.max(...finite)];
    const span = highest - lowest;
    const scatter = Math.min(span / 25, ...finite.slice(1).map((value, index) => (value - finite[index]) / 2));
    const shortest = Math.min(steps / 4, ...groups.flatMap(({ times }) => [...times].map((time) => time || STEP_ZERO)));
    const across = { label: vary, low: lowest - span / 20, high: highest + span / 20 };
    const up = { label: `${clock} of the loss`, log: true, low: 0.7 * shortest, high: 1.4 * steps };
    const placed = (/** @type {Amount} */ time) => Math.max(shortest, Math.min(numberOf(time), up.high));
    this.times.show(across, up, () => {
      this.times.line([across.low, across.high], [steps, steps], GREY, { width: 1, dash: [3, 3] });
      groups.forEach(({ value, runs, times, median, median_low, median_high }, index) => {
        const x = numberOf(value);
        if (!Number.isFinite(x)) return;
        for (let run = 0; run < runs; run++) {
          const aside = x + scatter * (((run * GOLDEN_RATIO) % 1) - 0.5);
          if (run < times.length)
            this.times.marker(aside, placed(times[run]), colors[index], { radius: 2.5, edge: null });
          else this.times.marker(aside, steps, "white", { radius: 3, edge: colors[index] });
        }
        if (median === "inf") return;
        if (runs >= FEWEST_FOR_AN_INTERVAL) this.times.line([x, x], [placed(median_low), placed(median_high)], INK);
        this.times.marker(x, placed(median), INK, { radius: 4 });
      });
      const reached = groups.filter(({ value, median }) => value !== "inf" && median !== "inf");
      const [xs, medians] = [reached.map(({ value }) => value), reached.map(({ median }) => placed(median))];
      this.times.line(xs, medians, INK, { width: 1, alpha: 0.5, name: "median" });
    });
  }

  /**
   * @param {Progress} progress
   * @param {Group[]} groups
   */
  showTable({ vary, steps, clock, colors }, groups) {
    const headings = [vary ?? "", "runs", "lost first", "no loss", [`median ${clock}`, h("small", {}, "95% interval")]];
    const rows = groups.map((group, index) => {
      const lost = Object.entries(group.lost).map(([name, count]) => `${name}\u00a0${count}`);
      const cells = [group.runs, lost.join(", "), group.runs - group.ended, medianInWords(group, steps)];
      const heading = h("th", { scope: "row" }, swatchOf(colors[index]), `${group.value ?? ""}`);
      return h("tr", {}, heading, ...cells.map((cell) => h("td", {}, cell)));
    });
    const head = h("tr", {}, ...headings.map((heading) => h("th", { scope: "col" }, heading)));
    this.table.replaceChildren(h("thead", {}, head), h("tbody", {}, rows));
  }
}
