// One automaton: its map, a legend that is also the brush's palette, and its plots.
import { button, h, setText } from "./dom.js";
import { MapView } from "./map.js";
import { OUTSIDE } from "./map_picture.js";
import { RunPlots } from "./run_plots.js";
import { changesOnTheWay } from "./shell/titles.js";
import { keyOf, Underlay } from "./variation/underlay.js";

const PLOTS_EVERY_MS = 45;

function stateOf({ bits, sites, outside, bytes }) {
  const [state, ones] = [new Uint8Array((bytes.length * 8) / bits), 2 ** bits - 1];
  const codes = Uint8Array.from({ length: ones + 1 }, (_, code) => (outside && code === ones ? OUTSIDE : code));
  for (let byte = 0, site = 0; byte < bytes.length; byte++) {
    for (let shift = 0; shift < 8; shift += bits) state[site++] = codes[(bytes[byte] >> shift) & ones];
  }
  return state.subarray(0, sites);
}

export class RunView {
  /** `actions` has paint(sites), pick(state), which takes null for no habitat, and close(). Both may be null. */
  constructor(brush, actions) {
    brush ??= { on: false };
    Object.assign(this, { brush, actions, map: new MapView(brush, actions?.paint), plots: new RunPlots() });
    this.news = h("div", { class: "eco-news" });
    this.map.element.append(this.news);
    this.title = h("span");
    this.legend = h("div", { class: "eco-legend", role: "group", "aria-label": "Legend and brushes" });
    this.mapKey = h("span", { class: "eco-map-key" });
    this.heading = h("h2", {}, this.title, actions && button("×", actions.close, { "aria-label": "Close this run" }));
    this.element = h("section", { class: "eco-run" }, this.heading, this.map.element, this.legend, this.plots.element);
  }

  setup(pane, layout, title) {
    const { states, outside } = pane;
    this.changes = changesOnTheWay(pane);
    this.clock = this.plots.clock = pane.continuous ? "time" : "step";
    this.plots.element.style.setProperty("--title", JSON.stringify(title ?? ""));
    clearTimeout(this.plotTimer);
    const { picture } = this.map;
    if (layout) picture.setLayout(layout);
    picture.setColors(states, outside);
    this.map.names = states.map((state) => state.name);
    setText(this.title, title);
    const entries = states.map(({ name, color, ink }) => ({ name, color: picture.layout.places ? ink : color }));
    if (JSON.stringify(entries) !== this.drawnEntries)
      this.buildLegend(this.actions ? [...entries, { name: null, color: outside }] : entries);
    this.drawnEntries = JSON.stringify(entries);
    this.states = states;
  }

  buildLegend(entries) {
    this.chips = entries.map(({ name, color }) => {
      const share = h("span", { class: "eco-share" });
      const parts = [h("i", { style: { background: color } }), name ?? "no habitat", name && share];
      if (!this.actions) return { name, share, element: h("span", {}, parts) };
      const title = name ? `Paint ${name}` : "Clear habitat";
      return { name, share, element: button(parts, () => this.actions.pick(name), { title, "aria-label": title }) };
    });
    this.legend.replaceChildren(...this.chips.map((chip) => chip.element), this.mapKey);
    if (!this.actions) return;
    this.mapKey.before(h("small", {}, "← click to paint"));
    this.showBrush();
  }

  showBrush() {
    for (const { name, element } of this.chips)
      element.setAttribute("aria-pressed", this.brush.on && !this.brush.parameter && this.brush.state === name);
    this.map.element.classList.toggle("eco-painting", this.brush.on);
  }

  showMap(laid, isAlone) {
    this.map.laid = laid;
    this.mapKey.replaceChildren(...(laid ? keyOf(laid) : []));
    this.map.picture.underlay = laid && new Underlay(laid.levels, this.states, isAlone);
    this.map.show();
  }

  show(frame, step, options) {
    const sites = frame.counts.reduce((sum, count) => sum + count) || 1;
    frame.counts.forEach((count, code) => {
      const percent = (100 * count) / sites;
      const gone = Object.hasOwn(frame.lost, this.chips[code].name) ? "lost" : "0%";
      setText(this.chips[code].share, !count ? gone : percent < 1 ? "<1%" : `${percent.toFixed(0)}%`);
    });
    this.map.show(frame.state instanceof Uint8Array ? frame.state : stateOf(frame.state));
    const losses = Object.entries(frame.lost)
      .sort((one, other) => one[1] - other[1])
      .map(([name, when]) => `${name} lost at ${this.clock} ${+when.toFixed(2)}`);
    const notes = [...losses, ...this.changes];
    const seasons = Object.entries(frame.now ?? {}).map(([name, value]) => `${name} now ${value}`);
    setText(this.news, [...notes, ...seasons].join("\n"));
    const plot = () => {
      this.plotted = performance.now();
      this.plots.show(frame, step, this.states, options, notes);
    };
    clearTimeout(this.plotTimer);
    if (performance.now() - this.plotted < PLOTS_EVERY_MS) this.plotTimer = setTimeout(plot, PLOTS_EVERY_MS);
    else plot();
  }
}
