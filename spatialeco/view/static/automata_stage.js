// One or two automata, and the options for how they are shown.
import { button, checkbox, h, select, svg } from "./dom.js";
import { completed } from "./plots/news.js";
import { sharedRanges } from "./plots/ranges.js";
import { OVERLAY_DASHES } from "./run_plots.js";
import { RunView } from "./run_view.js";
import { closeRun } from "./shell/closing.js";
import { TimeBar } from "./shell/time_bar.js";
import { titlesOf } from "./shell/titles.js";
import { UnderlayChooser } from "./variation/underlay.js";

const BRUSH_DIAMETERS = [1, 3, 9, 21, 51, 151];
const PATTERNS_EVERY_MS = 400;
const MOST_STEPS_A_FRAME = 10000;

export function chosenAxes(address, names) {
  const axes = address.get("view.axes")?.split(",") ?? [];
  if (axes.length === 2 && axes.every((name) => names.includes(name))) return axes;
  address.set("view.axes", null);
}

export function axisChoosers(axes, names, changed, address) {
  const choosers = ["across", "up"].map((direction, axis) =>
    select(
      `Phase plane, ${direction}`,
      names.map((name) => [name, name]),
      axes[axis],
      (name) => {
        axes[axis] = name;
        address.set("view.axes", String(axes));
        changed();
      },
    ),
  );
  return h("span", { class: "eco-option" }, "plane", choosers);
}

function linksInWords({ links, count }) {
  if (!count) return "No long links; a small world has some.";
  return `${links.length / 2 < count ? `A sample of ${links.length / 2} of the` : "All"} ${count} long links.`;
}

export class AutomataStage {
  constructor(app, asked) {
    Object.assign(this, { app, views: [], owed: 0, strokes: [], patternsDue: 0, frames: [] });
    this.brush = { on: false, state: null, diameter: 9 };
    const overlays = (asked.get("view.overlays") ?? "")
      .split(",")
      .filter((name) => Object.hasOwn(OVERLAY_DASHES, name));
    this.options = {
      overlays,
      recent: asked.get("view.recent") === "1",
      links: asked.get("view.links") !== null,
      patterns: asked.get("view.patterns"),
      axes: [],
    };
    this.runs = h("div", { class: "eco-runs" });
    this.bar = h("div", { class: "eco-options", "data-phone": "Plots" });
    this.time = new TimeBar(asked, { scrubbed: () => app.setPlaying(false), refused: (text) => app.say(text, true) });
    this.restorer = button("Restore the habitat", () => this.restoreHabitat());
    this.underlay = new UnderlayChooser(asked, () => (this.staleMaps = true));
    this.element = h("div", { class: "eco-stage" }, this.runs, this.time.element, this.underlay.element, this.bar);
  }

  paintWith(parameter, value, isToggle) {
    const { brush } = this;
    Object.assign(brush, { on: !(isToggle && brush.on && brush.parameter === parameter), parameter, value });
    this.showBrush();
  }

  showBrush() {
    const { brush } = this;
    this.views.forEach((view) => view.showBrush());
    for (const each of this.app.root.querySelectorAll("[data-paints]"))
      each.setAttribute("aria-pressed", brush.on && brush.parameter === each.dataset.paints);
  }

  async showMaps() {
    const { name, isAlone } = this.underlay;
    this.staleMaps = false;
    const found = name ? await this.app.ask("maps", { name }) : null;
    this.views.forEach((view, index) => view.showMap(found?.[index], isAlone));
  }

  restoreHabitat() {
    this.app.shown.panes.forEach(({ cleared }, pane) => cleared && this.app.change(pane, "habitat.cleared", ""));
  }

  setup({ panes, layouts }) {
    if (this.views.length !== panes.length) {
      this.views = panes.map((_, pane) => new RunView(this.brush, this.actionsOf(pane)));
      this.runs.replaceChildren(...this.views.map((view) => view.element));
      this.runs.classList.toggle("eco-two", panes.length > 1);
    }
    const titles = titlesOf(panes);
    this.views.forEach((view, index) => view.setup(panes[index], layouts?.[index], panes.length > 1 ? titles[index] : ""));
    this.restorer.hidden = !panes.some(({ cleared }) => cleared);
    const names = panes[0].states.map((state) => state.name);
    if (String(names) !== String(this.names)) {
      this.names = names;
      this.brush.on = false;
      if (!names.includes(this.options.patterns)) this.options.patterns = null;
      this.app.address.set("view.patterns", this.options.patterns);
    }
    const painted = panes.flatMap(({ fields }) => Object.values(fields).flat()).filter(({ way }) => way === "painted");
    if (this.brush.parameter && !painted.some(({ name }) => name === this.brush.parameter)) this.brush.on = false;
    this.showBrush();
    this.underlay.offer([...new Set(panes.flatMap(({ maps }) => Object.keys(maps)))]);
    const maps = JSON.stringify(panes.map(({ maps }) => maps));
    this.staleMaps ||= maps !== this.maps || Boolean(layouts);
    this.maps = maps;
    if (layouts) {
      this.strokes = [];
      this.options.axes = [];
      this.time.goal = null;
    }
    this.stale = this.staleLinks = this.stalePatterns = true;
  }

  actionsOf(pane) {
    const { brush } = this;
    return {
      close: () => closeRun(this.app, pane),
      paint: (sites) => {
        const last = this.strokes.at(-1);
        const paint = brush.parameter ? { name: brush.parameter, value: brush.value } : { state: brush.state };
        if (last?.pane !== pane || JSON.stringify(last.paint) !== JSON.stringify(paint))
          this.strokes.push({ pane, paint, sites: new Set() });
        sites.forEach((site) => this.strokes.at(-1).sites.add(site));
      },
      pick: (state) => {
        Object.assign(brush, { on: !brush.on || brush.state !== state || Boolean(brush.parameter), state, parameter: null });
        this.showBrush();
      },
    };
  }

  /** Once the counts are known, since the phase plane opens on species that are present. */
  buildBar(counts) {
    const { options, brush, names } = this;
    const rank = (name, code = names.indexOf(name)) => (counts[code] > 0) + 2 * this.views[0].states[code].species;
    const { address } = this.app;
    options.axes = chosenAxes(address, names) ?? [...names].sort((one, other) => rank(other) - rank(one)).slice(0, 2);
    const set = (changes) => {
      Object.assign(options, changes);
      for (const [name, value] of Object.entries(changes))
        address.set(`view.${name}`, Array.isArray(value) ? String(value) : value);
      this.stale = this.staleLinks = this.stalePatterns = true;
    };
    const overlay = (name, label) => {
      const line = svg("path", {
        d: "M0 5H24",
        stroke: "currentColor",
        "stroke-width": 2,
        "stroke-dasharray": OVERLAY_DASHES[name],
      });
      return checkbox([label, svg("svg", { width: 24, height: 10 }, line)], options.overlays.includes(name), (on) =>
        set({ overlays: [...options.overlays.filter((each) => each !== name), ...(on ? [name] : [])] }),
      );
    };
    const labelled = (label, ...rest) => h("label", { class: "eco-option" }, label, select(label, ...rest));
    this.bar.replaceChildren(
      labelled(
        "brush",
        BRUSH_DIAMETERS.map((each) => [each, each]),
        brush.diameter,
        (size) => (brush.diameter = +size),
      ),
      checkbox("long links", options.links, (links) => set({ links })),
      overlay("mean-field", "mean field"),
      overlay("pair", "pair"),
      checkbox("recent", options.recent, (recent) => set({ recent })),
      labelled("patterns", [["", "off"], ...names.map((name) => [name, name])], options.patterns ?? "", (patterns) =>
        set({ patterns }),
      ),
      axisChoosers(options.axes, names, () => set({}), address),
      this.restorer,
    );
  }

  /** Called at most once a screen refresh. `steps` is how many have fallen due since the last call. */
  async work(steps, mostOwed) {
    const { app, options } = this;
    for (const { pane, paint, sites } of this.strokes.splice(0)) {
      await app.ask(paint.name ? "dab" : "paint", { pane, ...paint }, { data: Int32Array.from(sites).buffer });
      this.stale = this.stalePatterns = true;
    }
    this.owed = Math.min(this.owed + steps, mostOwed);
    const due = Math.min(Math.floor(this.owed), MOST_STEPS_A_FRAME);
    this.owed -= due;
    if (due || this.stale || this.time.goal !== null) await this.frame(due);
    if (this.staleMaps) await this.showMaps();
    if (this.staleLinks) {
      this.staleLinks = false;
      const found = options.links ? await app.ask("links") : null;
      this.views.forEach((view, index) => view.map.picture.drawLinks(found?.[index]?.links ?? []));
      if (found && !this.toldOfLinks) {
        app.say(found.map((each, run) => (found.length > 1 ? `${"AB"[run]}: ` : "") + linksInWords(each)).join(" "));
      }
      this.toldOfLinks = options.links;
    }
    if (this.stalePatterns && performance.now() > this.patternsDue) await this.measure();
  }

  step() {
    return this.frame(1);
  }

  async frame(steps) {
    const { app, options } = this;
    this.stale = false;
    const { goal, until, atExtinction } = this.time;
    const { recent, overlays } = options;
    const request = { steps, recent, overlays, have: this.have, to: goal, until, at_extinction: atExtinction };
    const frame = await app.ask("frame", request);
    if (frame === undefined) [this.stale, this.time.goal] = [false, null]; // or it would be asked for again at once
    if (!frame || app.stage !== this) return;
    const panes = frame.panes.map((pane, index) => completed(pane, this.frames[index]));
    Object.assign(this, { frames: panes, have: frame.number });
    const refused = Object.assign({}, ...panes.map((pane) => pane.refused));
    if (Object.keys(refused).length) {
      app.say(Object.values(refused)[0], true);
      Object.assign(options, { axes: [], overlays: overlays.filter((name) => !Object.hasOwn(refused, name)) });
      app.address.set("view.overlays", String(options.overlays));
    }
    if (!options.axes.length) this.buildBar(panes[0].counts);
    const ranges = sharedRanges(panes, this.views[0].states, options);
    panes.forEach((pane, index) => this.views[index].show(pane, frame.step, { ranges }));
    this.time.show(frame.step, frame.span);
    this.stale ||= panes.some((pane) => pane.pending);
    this.stalePatterns ||= steps > 0 || goal !== null;
    app.showClock(`${this.views.every(({ clock }) => clock === "time") ? "time" : "step"} ${frame.step.toLocaleString("en")}`);
    if (frame.stopped) app.stopped(frame.stopped);
  }

  async measure() {
    const [name, began] = [this.options.patterns, performance.now()];
    this.stalePatterns = false;
    const found = name ? await this.app.ask("patterns", { state: name }) : null;
    this.views.forEach((view, index) =>
      view.plots.showPatterns(
        found?.[index],
        view.states.find((each) => each.name === name),
        found,
      ),
    );
    // Measuring a large map must not take most of the time from running it.
    this.patternsDue = name
      ? performance.now() + Math.max(PATTERNS_EVERY_MS, Math.min(2000, 4 * (performance.now() - began)))
      : 0;
  }
}
