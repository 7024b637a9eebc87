// Experiments: the run on the page, many times over. Python works on them unasked, and is asked how far it has got.
import { button, download, h, setText } from "../static/dom.js";
import { TrialsForm } from "./form.js";
import { TrialsResults } from "./results.js";

/** @import { Design, Pane, Progress } from "./trials.d.ts" */

const ASK_EVERY_MS = 500;

/** @param {Progress} progress */
function progressInWords({ done, total, ended, others, problem }) {
  const count = `${done} of ${total} runs`;
  if (ended) return done < total ? `Stopped after ${count}. ${problem}`.trim() : `All ${total} runs have ended.`;
  return others ? `${count}, taking turns with ${others} other experiment${others > 1 ? "s" : ""}…` : `${count}…`;
}

export class TrialsPanel {
  pane = 0;
  isRunning = false;
  summarized = 0; // the number of runs that the results show
  timer = 0;

  /** @param {{ask: (name: string, request: object) => Promise<any>, say: (text: string) => void}} app */
  constructor(app) {
    this.app = app;
    this.form = new TrialsForm(() => this.nameButton());
    this.results = new TrialsResults();
    this.runButton = button("", () => this.start(), { class: "eco-trials-run" });
    this.cancelButton = button("Cancel", () => this.follow("cancel"), { hidden: true });
    this.bar = h("progress", { hidden: true, "aria-label": "Runs that have ended" });
    this.status = h("p", { class: "eco-trials-status" });
    const downloads = [
      button("Table (CSV)", () => this.save("table")),
      button("Experiment file", () => this.save("file")),
    ];
    this.results.element.append(h("div", { class: "eco-trials-row" }, downloads));
    this.enlarger = button("Enlarge", () => this.enlarge(), { hidden: true });
    this.buttons = h("div", { class: "eco-trials-row" }, this.runButton, this.cancelButton, this.bar, this.enlarger);
    this.intro = h("p");
    this.controls = h("div", {}, this.form.element, this.buttons);
    this.element = h("div", { class: "eco-trials" }, this.intro, this.controls, this.status, this.results.element);
  }

  /**
   * @param {{kind: string, panes: Pane[]}} setup
   * @param {number} pane
   */
  setup({ kind, panes }, pane) {
    this.pane = pane;
    this.controls.hidden = kind !== "automaton";
    if (this.controls.hidden) {
      this.enlarge(false);
      setText(this.intro, "Experiments time the loss of a species by chance. Choose a model on a map, not equations.");
      return;
    }
    const which = panes.length > 1 ? `run ${"AB"[pane]}'s sliders as they stand` : "the sliders as they stand";
    setText(this.intro, `Each run starts at step 0, with ${which} and a seed of its own.`);
    this.form.setup(panes[pane]);
    this.nameButton();
  }

  /** @param {Design} design */
  prepare(design) {
    this.form.fill(design);
    this.nameButton();
  }

  nameButton() {
    const { runs, vary } = this.form.design();
    const times = `${runs} time${Number(runs) === 1 ? "" : "s"}`;
    setText(this.runButton, vary ? `Run each value ${times}` : `Run this ${times}`);
  }

  /** Over the whole page, for a projector or a phone, and back. */
  enlarge(isLarge = !this.element.classList.contains("eco-trials-large")) {
    this.element.classList.toggle("eco-trials-large", isLarge);
    setText(this.enlarger, isLarge ? "Back to the map" : "Enlarge");
    this.buttons.scrollIntoView({ block: "nearest" });
  }

  start() {
    this.app.say("");
    return this.follow("start", this.form.design());
  }

  /**
   * Ask, show the answer, and go on asking until the experiment has ended.
   * @param {"start" | "progress" | "cancel"} action
   * @param {object} request
   */
  async follow(action, request = { known: this.summarized }) {
    /** @type {Progress | undefined} */
    const progress = await this.app.ask("trials", { pane: this.pane, action, ...request });
    if (!progress && action === "start") return; // it was refused, and any experiment before it goes on
    this.isRunning = progress ? !progress.ended : false;
    this.cancelButton.hidden = this.bar.hidden = !this.isRunning;
    clearTimeout(this.timer);
    if (this.isRunning) this.timer = setTimeout(() => this.follow("progress"), ASK_EVERY_MS);
    setText(this.status, progress ? progressInWords(progress) : "The experiment was lost. Run it again.");
    if (!progress) return;
    Object.assign(this.bar, { max: progress.total, value: progress.done });
    if (progress.summary || action === "start") {
      this.summarized = progress.summary?.done ?? 0;
      this.results.show(progress, progress.summary?.groups ?? []);
    }
    if (action !== "start") return;
    this.enlarger.hidden = false;
    this.results.curves.element.scrollIntoView({ block: "nearest" }); // on a phone, the form fills the panel
    this.buttons.scrollIntoView({ block: "nearest" }); // but Cancel stays in reach
  }

  /** @param {"table" | "file"} action */
  async save(action) {
    const file = await this.app.ask("trials", { pane: this.pane, action });
    if (!file) return;
    download(file.name, file.data);
    this.app.say(file.note ?? "");
  }
}
