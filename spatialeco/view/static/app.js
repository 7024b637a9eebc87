import { joinButton } from "../serving/join.js";
import { TrialsPanel } from "../trials/trials_panel.js";
import { AutomataStage } from "./automata_stage.js";
import { Connection } from "./connection.js";
import { button, download, h, setText } from "./dom.js";
import { EquationsStage } from "./equations_stage.js";
import { aboutPanel } from "./guide/about.js";
import { LessonsPanel } from "./guide/lessons.js";
import { showTexts } from "./share.js";
import { Address } from "./shell/address.js";
import { toggleSplit } from "./shell/closing.js";
import { Dock } from "./shell/dock.js";
import { Outage } from "./shell/outage.js";
import { fillWithMaps, projectorButton } from "./shell/projector.js";
import { Sidebar } from "./sidebar.js";

const SPEEDS = [1, 2, 4, 8, 15, 30, 60, 120, 300, 1000, 3000, 10000, 30000]; // steps a second
const USUAL_SPEED = 15;
const MESSAGE_MS = 15000;
const DOWNLOADS = {
  series: "Series (CSV)",
  picture: "Picture (PNG)",
  animation: "Animation (GIF)",
  html: "Recording (HTML)",
  state: "State (.npy)",
  map: "Parameter map (.npy)",
};
const OUTLAST_A_LESSON_STEP = ["view.panel", "view.lesson", "view.projector"];
const OF_AN_EXPERIMENT = ["runs", "steps", "species", "vary", "values"];
const OF_EQUATIONS = ["series", "picture"];

class App {
  constructor(model, parent) {
    this.wholePage = model.get("_whole_page");
    this.address = new Address(this.wholePage);
    this.outage = new Outage(this);
    this.connection = new Connection(model, this);
    this.sidebar = new Sidebar(this);
    this.story = h("p", { class: "eco-story", "data-phone": "Plots" }, "Getting ready…");
    this.message = h("div", { class: "eco-message", role: "alert", onclick: () => this.say("") });
    this.main = h("main", {}, this.story);
    // The last attribute keeps JupyterLab's own shortcuts out.
    const attributes = { class: this.wholePage ? "eco eco-page" : "eco", "data-lm-suppress-shortcuts": true };
    this.root = h("div", attributes);
    this.lessons = new LessonsPanel(this);
    this.about = h("div");
    this.trials = new TrialsPanel(this);
    const panels = { Lessons: this.lessons.element, About: this.about, Experiments: this.trials.element };
    this.dock = new Dock(this.root, panels, (title) => {
      this.address.set("view.panel", title.toLowerCase());
      this.refreshPanels();
    });
    const parts = [this.header(), this.dock.nav, this.sidebar.element, this.dock.element, this.main];
    this.root.append(h("div", { class: "eco-frame" }, parts), this.outage.element, this.message);
    this.onKey = (event) => this.key(event);
    this.keysFrom = this.wholePage ? document : this.root;
    this.keysFrom.addEventListener("keydown", this.onKey);
    parent.append(this.root);
    this.run();
  }

  header() {
    const speed = h("input", { type: "range", min: 0, max: SPEEDS.length - 1, "aria-label": "speed" });
    const speedText = h("span", { class: "eco-speed" });
    this.setSpeed = (wanted) => {
      speed.value = Math.max(
        0,
        SPEEDS.findLastIndex((each) => each <= wanted),
      );
      setText(speedText, `${(this.speed = SPEEDS[speed.value]).toLocaleString("en")} steps/s`);
      this.address.set("view.speed", this.speed !== USUAL_SPEED && this.speed);
    };
    speed.addEventListener("input", () => this.setSpeed(SPEEDS[speed.value]));
    this.play = button("Play", () => this.setPlaying(!this.playing), { class: "eco-play", title: "Space" });
    this.clock = h("span", { class: "eco-clock" });
    this.split = button("Side by side", () => toggleSplit(this));
    this.downloads = new Map(
      Object.entries(DOWNLOADS).map(([kind, text]) => [kind, button(text, () => this.save(kind))]),
    );
    this.menu = h(
      "details",
      { class: "eco-menu" },
      h("summary", {}, "Download"),
      h("div", {}, [...this.downloads.values()]),
    );
    return h(
      "header",
      {},
      h("h1", {}, "spatialeco"),
      this.play,
      button("Step", () => this.step(), { title: "Full stop" }),
      button("Reset", () => this.ask("reset", {}, { key: "reset" }), { title: "R" }),
      h("span", { class: "eco-row", "data-phone": "More" }, speed, speedText),
      this.clock,
      h(
        "div",
        { class: "eco-tools", "data-phone": "More" },
        this.split,
        this.menu,
        button("Link and code", () => this.share()),
        projectorButton(this.root, this.address, () => this.dock.arrange()),
        this.wholePage && joinButton(this.root),
      ),
    );
  }

  ask(...request) {
    return this.connection.ask(...request);
  }

  change(pane, name, value) {
    this.say("");
    const afresh = this.address.get("view.afresh") === "1";
    return this.ask("change", { pane, name, value, afresh }, { key: `${pane} ${name}` });
  }

  follow(query) {
    const kept = [...this.address.fields].filter(([name]) => OUTLAST_A_LESSON_STEP.includes(name) && !query.includes(name));
    return this.load(`${query}&${new URLSearchParams(kept)}`, "load", { bare: true });
  }

  async load(query, request, more = {}) {
    const { address } = this;
    this.say("");
    address.adopt(query);
    this.setSpeed(+address.get("view.speed") || USUAL_SPEED);
    const calm = matchMedia("(prefers-reduced-motion: reduce)").matches;
    const plays = (this.wholePage || request === "load") && !calm && address.get("view.play") !== "0";
    this.setPlaying(false);
    const problems = await this.ask(request, { query, ...more });
    const ofFile = (await this.ask("file")) ?? [];
    const ofLink = problems?.length ? ["Part of the link was left out.", ...problems.slice(0, 3)] : [];
    const warns = ofLink.length > 0 || ofFile.length > 1;
    if (warns || ofFile.length) this.say([...ofLink, ...ofFile].join(" "), warns);
    this.setPlaying(plays);
    this.dock.choose(address.get("view.panel") ?? "");
    const design = Object.fromEntries(OF_AN_EXPERIMENT.map((name) => [name, address.get(`view.${name}`)]));
    if (!Object.values(design).some(Boolean)) return;
    this.trials.prepare({ ...design, values: design.values?.split(";"), species: design.species?.split(",") });
    OF_AN_EXPERIMENT.forEach((name) => address.set(`view.${name}`, null));
  }

  async refreshPanels() {
    if (this.shown) this.trials.setup(this.shown, this.sidebar.pane);
    if (this.dock.title === "Lessons") this.lessons.open();
    if (this.dock.title !== "About") return;
    const about = await this.ask("about", { pane: this.sidebar.pane }, { key: "about" });
    if (about) this.about.replaceChildren(aboutPanel(about));
  }

  linked(state) {
    this.outage.report(state);
  }

  async run() {
    await this.load(this.address.opening, "open");
    for (let before = performance.now(); !this.closed;) {
      // A hidden tab gets no screen refreshes, and so stops. A slow one takes more steps a frame.
      const [refreshed, now] = [new Promise(requestAnimationFrame), performance.now()];
      const mostOwed = this.playing ? 1.5 + this.speed / 10 : 0;
      await this.stage?.work(Math.min(mostOwed, (this.speed * (now - before)) / 1000), mostOwed).catch(reportError);
      before = now;
      await refreshed;
    }
  }

  setup(setup) {
    if (setup.kind !== this.shown?.kind || ["open", "load"].includes(this.connection.current.name)) {
      this.sidebar.shape = null;
      this.stage?.element.remove();
      this.stage = new (setup.kind === "automaton" ? AutomataStage : EquationsStage)(this, this.address);
      this.main.append(this.stage.element);
    }
    this.shown = setup;
    this.sidebar.setup(setup);
    this.stage.setup(setup);
    setText(this.story, setup.panes[0].story);
    this.split.hidden = setup.kind !== "automaton";
    this.split.setAttribute("aria-pressed", setup.panes.length > 1);
    this.downloads.forEach((each, kind) => (each.hidden = this.split.hidden && !OF_EQUATIONS.includes(kind)));
    this.downloads.get("map").hidden = !setup.panes.some(({ maps }) => Object.keys(maps ?? {}).length);
    this.address.show(setup.link);
    this.dock.arrange();
    this.refreshPanels();
  }

  failed(message, request) {
    const namesOptions = request === "upload" && message.includes(" --");
    this.say(namesOptions ? `${message} Here, each option is a box under “Upload a map”.` : message, true);
    if (request === "frame") this.setPlaying(false);
  }

  waiting(slow) {
    this.root.classList.toggle("eco-busy", slow);
  }

  stopped(message) {
    this.setPlaying(false);
    this.say((this.whyStopped = message));
  }

  say(text, isError = false) {
    this.message.textContent = text;
    this.message.classList.toggle("eco-error", isError);
    clearTimeout(this.messageTimer);
    if (text) this.messageTimer = setTimeout(() => this.say(""), MESSAGE_MS);
  }

  showClock(text) {
    setText(this.clock, text);
  }

  setPlaying(playing) {
    this.playing = playing;
    if (this.message.textContent === this.whyStopped) this.say("");
    setText(this.play, playing ? "Pause" : "Play");
    this.address.set("view.play", !playing && "0");
  }

  step() {
    this.setPlaying(false);
    if (this.connection.queue.length < 20) this.stage?.step(); // a held key must not outrun the model
  }

  async save(kind) {
    this.menu.open = false;
    const file = await this.ask("export", {
      pane: this.sidebar.pane,
      kind,
      every: Math.ceil(this.speed / USUAL_SPEED),
      name: this.stage.underlay?.name,
    });
    if (!file) return;
    download(this.shown.panes.length > 1 && kind !== "html" ? `${"AB"[this.sidebar.pane]}-${file.name}` : file.name, file.data);
    this.say(file.note ?? "");
  }

  async share() {
    const repeat = await this.ask("repeat", { pane: this.sidebar.pane });
    if (!repeat) return;
    const link = this.wholePage ? [["Link", this.address.link]] : [];
    const which =
      this.shown.panes.length > 1 ? `The command and the Python are for run ${"AB"[this.sidebar.pane]}.` : "";
    const note = `${which} ${repeat.note} ${this.wholePage ? repeat.of_link : ""}`.trim();
    showTexts(this.root, [...link, ["Command", repeat.command], ["Python", repeat.python]], note);
  }

  key(event) {
    if (event.key === "Escape") {
      this.menu.open = false;
      this.say("");
      fillWithMaps(this.root, false);
    }
    if (event.ctrlKey || event.metaKey || event.altKey || event.target.closest("[type=text], select, dialog")) return;
    if (event.key === " " && !event.target.closest("button, summary, [type=checkbox]")) this.setPlaying(!this.playing);
    else if (event.key === ".") this.step();
    else if (event.key === "r") this.ask("reset", {}, { key: "reset" });
    else if (event.key === "f" && this.shown?.kind === "automaton") fillWithMaps(this.root);
    else return;
    event.preventDefault();
  }

  close() {
    this.closed = true;
    this.keysFrom.removeEventListener("keydown", this.onKey);
    this.connection.close();
  }
}

export default {
  render({ model, el }) {
    const app = new App(model, el);
    return () => app.close();
  },
};
