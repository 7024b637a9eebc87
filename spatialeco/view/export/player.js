// An exported file's page. The maps, legends and plots are the live page's own.
import { button, h, setText } from "../static/dom.js";
import { aboutPanel } from "../static/guide/about.js";
import { sharedRanges, sharesOf } from "../static/plots/ranges.js";
import { RunView } from "../static/run_view.js";
import { Address } from "../static/shell/address.js";
import { UnderlayChooser } from "../static/variation/underlay.js";
import { frameAt, readRecordings } from "./recording.js";
import { Transport } from "./transport.js";

/** @import { Recording, Recordings } from "./recording.js" */

const LONGEST_PAUSE_SECONDS = 0.25; // a tab that was hidden goes on from where it was

/**
 * The phase plane has the first two species that are ever present.
 * @param {Recording[]} runs
 */
function axesOfPlane(runs) {
  const { states } = runs[0].description;
  const ranked = states.map(({ name, species }, code) => {
    const isPresent = runs.some(({ series }) => sharesOf(series, states.length).shares[code].some(Boolean));
    return { name, rank: 2 * Number(isPresent) + Number(species) };
  });
  return ranked
    .sort((one, other) => other.rank - one.rank)
    .slice(0, 2)
    .map(({ name }) => name);
}

class Player {
  /** @type {Recording[]} */
  shown = [];
  /** @type {number | null} */
  drawnStep = null;
  /** @type {object[]} */
  drawnMaps = [];

  /** @param {Recordings} recordings */
  constructor(recordings) {
    const { title, runs, beside } = recordings;
    const all = beside ? [...runs, beside] : runs;
    const { states, story, continuous } = all[0].description;
    const axes = axesOfPlane(all);
    const plotted = all.map(({ series }) => ({ series, overlays: {} }));
    this.recordings = recordings;
    const longest = all.reduce((one, other) => (Number(other.steps.at(-1)) > Number(one.steps.at(-1)) ? other : one));
    const [firstPlotted] = longest.series;
    const span = { low: firstPlotted, high: Math.max(firstPlotted + 1, Number(longest.steps.at(-1))) };
    this.options = { axes, recent: false, ranges: { ...sharedRanges(plotted, states, { axes }), span } };
    this.transport = new Transport(longest.steps, continuous ? "time" : "step");
    /** @type {any[]} */
    this.views = (beside ? [0, 1] : [0]).map(() => new RunView(null, null));
    this.underlay = new UnderlayChooser(new Address(false), () => this.redraw());
    this.underlay.offer([...new Set(all.flatMap(({ laid }) => laid.flatMap(({ maps }) => Object.keys(maps))))]);
    this.caption = h("output");
    const range = { type: "range", min: 0, max: runs.length - 1, value: 0, list: "notches" };
    const notches = h("datalist", { id: "notches" }, ...runs.map((_, value) => h("option", { value })));
    this.chooser = h("input", { ...range, "aria-label": "Which run" });
    this.chooser.addEventListener("input", () => this.choose(+this.chooser.value));
    this.settings = h("p", { title: story });
    const maps = this.views.map((view) => view.element);
    this.element = h(
      "div",
      { class: "eco eco-page eco-player" },
      h(
        "header",
        {},
        h("h1", {}, title),
        this.settings,
        button("About", () => this.showAbout()),
      ),
      h("main", {}, h("div", { class: beside ? "eco-runs eco-two" : "eco-runs" }, maps), this.underlay.element),
      h(
        "footer",
        {},
        runs.length > 1 && h("label", { class: "eco-chooser" }, this.caption, this.chooser, notches),
        this.transport.element,
      ),
    );
    this.choose(0);
  }

  /** @param {number} number of a run behind the slider */
  choose(number) {
    const { runs, beside } = this.recordings;
    const run = runs[number];
    const caption = run.choice || `run ${number + 1}`;
    this.shown = beside ? [run, beside] : [run];
    const titles = beside ? [`A: ${run.caption || "as set up"}`, `B: ${beside.caption || "as set up"}`] : [""];
    for (const [index, { description, layout }] of this.shown.entries()) {
      this.views[index].setup(description, layout, titles[index]);
    }
    setText(this.caption, caption);
    this.chooser.setAttribute("aria-valuetext", caption);
    setText(this.settings, beside ? `A: ${run.settings}` : run.settings);
    this.redraw();
  }

  redraw() {
    this.drawnStep = null;
    this.drawnMaps = [];
  }

  showAbout() {
    const lines = this.shown.map(({ settings }, index) => (this.shown.length > 1 ? `${"AB"[index]}: ` : "") + settings);
    const dialog = h(
      "dialog",
      { "aria-label": "About", onclose: () => dialog.remove() },
      h(
        "div",
        { class: "eco-row" },
        h("small", {}, `Recorded with spatialeco ${this.recordings.version}`),
        button("Close", () => dialog.close()),
      ),
      lines.map((line) => h("p", {}, line)),
      aboutPanel(this.shown[0].about),
    );
    this.element.append(dialog);
    dialog.showModal();
  }

  async draw() {
    const [shown, step] = [this.shown, this.transport.step];
    const frames = await Promise.all(shown.map((run) => frameAt(run, step)));
    if (shown !== this.shown) return; // the slider has moved on, perhaps to another habitat
    for (const [index, frame] of frames.entries()) {
      this.views[index].changes = frame.notes;
      this.views[index].show(frame, frame.step, this.options);
    }
    this.drawMaps(frames.map(({ maps }) => maps));
    this.transport.showClock(step);
    this.drawnStep = step;
  }

  /** @param {Recording["laid"][0]["maps"][]} maps the parameters' maps, of each run that is shown */
  drawMaps(maps) {
    if (maps.every((each, index) => each === this.drawnMaps[index])) return;
    this.drawnMaps = maps;
    const chosen = maps.map((each) => each[this.underlay.name]);
    for (const [index, laid] of chosen.entries()) this.views[index].showMap(laid, this.underlay.isAlone);
  }

  async run() {
    this.transport.setPlaying(!matchMedia("(prefers-reduced-motion: reduce)").matches);
    for (let before = performance.now(); ; ) {
      if (this.drawnStep !== this.transport.step) await this.draw();
      await new Promise(requestAnimationFrame);
      const now = performance.now();
      this.transport.pass(Math.min(LONGEST_PAUSE_SECONDS, (now - before) / 1000));
      before = now;
    }
  }
}

async function openRecording() {
  const stored = document.getElementById("recording");
  const player = new Player(await readRecordings(stored?.textContent ?? ""));
  document.body.append(player.element);
  await player.run();
}

openRecording().catch((error) => {
  document.body.replaceChildren(`This recording does not play (${error}). It needs a browser from 2023 or later.`);
  throw error;
});
