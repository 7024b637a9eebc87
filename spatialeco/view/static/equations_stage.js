// Equations: a phase plane to click in, the time series and the attractor. Play moves a dot along the solution.
import { axisChoosers, chosenAxes } from "./automata_stage.js";
import { Chart, GREY, INK, column, extent, roundRange } from "./chart.js";
import { button, h, setText } from "./dom.js";
import { Orbit } from "./orbit.js";

const SETTLE_MS = 250; // equilibria are slow to find, so they wait for a slider to rest
const STEPS_A_SOLUTION = 600;
const RESTS = { stable: ["●", INK], unstable: ["○", "white"], neutral: ["◍", GREY], saddle: ["✕", INK] };

export class EquationsStage {
  constructor(app) {
    Object.assign(this, { app, axes: [], head: 0, orbit: new Orbit() });
    this.plane = new Chart("Phase plane. A click starts a solution there.", { onclick: (event) => this.launch(event) });
    this.series = new Chart("The variables over time");
    this.key = h("div", { class: "eco-legend eco-key" });
    this.legend = h("div", { class: "eco-legend" });
    this.facts = h("p", { class: "eco-facts" });
    this.verdict = h("span", { role: "status" });
    this.bar = h("div", { class: "eco-options", "data-phone": "Plots" });
    this.orbit.element.dataset.phone = this.facts.dataset.phone = this.key.dataset.phone = "Plots";
    const left = h("div", { class: "eco-column eco-plane" }, this.plane.element, this.key);
    const right = h("div", { class: "eco-column" }, this.series.element, this.legend, this.orbit.element, this.facts);
    this.element = h("div", { class: "eco-stage" }, h("div", { class: "eco-equations" }, left, right), this.bar);
  }

  setup({ panes: [pane], epoch }) {
    const names = pane.states.map((state) => state.name);
    const valuesOf = (path) => new Map(names.map((name, index) => [name, column(path, names.length, index)]));
    Object.assign(this, { pane, values: valuesOf(pane.path), earlier: pane.earlier.map(valuesOf), portrait: null });
    this.shown = pane.states.filter((state) => state.species);
    const total = ({ name }) => this.values.get(name).reduce((sum, value) => sum + Math.abs(value));
    const commonest = (group) =>
      this.shown.filter((state) => state.group === group).sort((one, other) => total(other) - total(one))[0];
    const groups = [...new Set(this.shown.map((state) => state.group))].map(commonest);
    if (String(names) !== String(this.names) || epoch !== this.epoch) {
      const moving = groups.map((state) => state.name).filter((name) => this.values.get(name).some(Boolean));
      const ranked = [...new Set([...moving, ...names])];
      this.axes = chosenAxes(this.app.address, names) ?? [ranked[0], ranked[1] ?? ranked[0]];
      const judge = button("Judge the long run", () => this.judge());
      this.bar.replaceChildren(
        axisChoosers(this.axes, names, () => this.reframe(), this.app.address),
        judge,
        this.verdict,
      );
    }
    if (epoch !== this.epoch) this.head = 0;
    Object.assign(this, { names, epoch });
    this.legend.replaceChildren(
      ...groups.map(({ group, ink }) => h("span", {}, h("i", { style: { background: ink } }), group)),
    );
    this.orbit.element.hidden = pane.widest.length < 3;
    if (!this.orbit.element.hidden)
      this.orbit.setAxes(pane.widest.map((name) => ({ name, values: this.values.get(name) })));
    setText(
      this.facts,
      Object.entries(pane.facts)
        .map((pair) => pair.join(" "))
        .join("  ·  "),
    );
    setText(this.verdict, "");
    this.reframe();
  }

  reframe() {
    this.ranges = this.axes.map((label) => {
      const [low, high] = extent([this.values, ...this.earlier].map((each) => each.get(label)));
      const margin = 0.1 * (high - low);
      return { label, ...(this.pane.positive ? roundRange(0, 1.1 * high) : roundRange(low - margin, high + margin)) };
    });
    const highest = extent(this.shown.map(({ name }) => this.values.get(name)));
    this.heights = roundRange(this.pane.positive ? 0 : highest[0], highest[1]);
    this.portrait = null;
    this.key.replaceChildren();
    this.portraitDue = performance.now() + SETTLE_MS;
    this.draw();
  }

  async work(steps) {
    if (steps) this.step(steps);
    if (!this.portraitDue || performance.now() < this.portraitDue) return;
    this.portraitDue = null;
    const portrait = await this.app.ask("portrait", {
      axes: this.ranges.map(({ label, low, high }) => [label, low, high]),
    });
    if (!portrait || this.portraitDue) return;
    this.portrait = portrait;
    this.describePortrait();
    this.draw();
  }

  step(steps = 1) {
    this.head = (this.head + steps / STEPS_A_SOLUTION) % 1;
    this.draw();
  }

  async launch(event) {
    const point = this.plane.valuesAt(event);
    if (!point) return;
    this.head = 0;
    await this.app.ask("launch", {
      start: Object.fromEntries(this.axes.map((name, axis) => [name, +point[axis].toPrecision(4)])),
    });
  }

  async judge() {
    setText(this.verdict, "Following the solution…");
    setText(this.verdict, (await this.app.ask("verdict")) ?? "");
  }

  inkOf(name) {
    return this.pane.states.find((state) => state.name === name).ink;
  }

  describePortrait() {
    const { isoclines, equilibria, cycles } = this.portrait;
    const entry = (sign, text, color = INK) => h("span", {}, h("b", { style: { color } }, sign), text);
    const stabilities = new Set(equilibria.map((each) => each.stability));
    const held = this.shown.length > 2 && Object.keys(isoclines).length ? ["(other variables at their means)"] : [];
    this.key.replaceChildren(
      ...Object.keys(isoclines).map((name) => entry("━", `${name} isocline`, this.inkOf(name))),
      ...held,
      ...[...stabilities].map((name) => entry(RESTS[name][0], name)),
      ...[...new Set(cycles.map((each) => each.stable))].map((stable) =>
        entry(stable ? "━" : "╍", `${stable ? "" : "un"}stable cycle`),
      ),
    );
  }

  draw() {
    const { pane, values, portrait } = this;
    const head = Math.floor(this.head * pane.times.length);
    const [xs, ys] = this.axes.map((name) => values.get(name));
    const pairs = (points) => [column(points, 2, 0), column(points, 2, 1)];
    this.plane.show(...this.ranges, (chart) => {
      for (const each of this.earlier) chart.line(...this.axes.map((name) => each.get(name)), "#d0d7de", { width: 1 });
      chart.line(xs, ys, "#6e7781", { width: 1, alpha: pane.discrete ? 0.3 : 0.8 });
      for (const [name, lines] of Object.entries(portrait?.isoclines ?? {})) {
        for (const line of lines) chart.line(...pairs(line), this.inkOf(name), { width: 2.5 });
      }
      for (const { orbit, stable } of portrait?.cycles ?? [])
        chart.line(...pairs(orbit), INK, { dash: stable ? [] : [6, 4] });
      for (const { point, stability } of portrait?.equilibria ?? []) {
        chart.marker(...point, RESTS[stability][1], { edge: INK, cross: stability === "saddle" });
      }
      chart.marker(xs[head], ys[head], "#d55e00", { radius: 6 });
    });
    const clock = pane.discrete ? "step" : "time";
    this.series.show(
      { label: clock, low: 0, high: pane.times.at(-1) },
      { label: pane.unit, ...this.heights },
      (chart) => {
        const before = this.earlier.at(-1);
        for (const { name, ink } of before ? this.shown : []) {
          chart.line(pane.times, before.get(name), ink, { width: 2.5, alpha: 0.25 });
        }
        for (const { name, ink } of this.shown)
          chart.line(pane.times, values.get(name), ink, { width: this.shown.length > 3 ? 1 : 2, name });
        chart.vertical(pane.times[head], "#d55e00");
      },
    );
    this.orbit.head = head;
    this.orbit.render();
    this.app.showClock(`${clock} ${+pane.times[head].toPrecision(4)}`);
  }
}
