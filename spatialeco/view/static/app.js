import { AutomataStage } from "./automata_stage.js";
import { Connection } from "./connection.js";
import { button, download, h, setText } from "./dom.js";
import { EquationsStage } from "./equations_stage.js";
import { showTexts } from "./share.js";
import { Sidebar } from "./sidebar.js";

const SPEEDS = [1, 2, 4, 8, 15, 30, 60, 120, 300, 1000, 3000, 10000, 30000]; // steps a second
const USUAL_SPEED = 15;
const MESSAGE_MS = 15000;
const DOWNLOADS = {
  series: "Series (CSV)",
  picture: "Picture (PNG)",
  animation: "Animation (GIF)",
  state: "State (.npy)",
};
const OF_EQUATIONS = ["series", "picture"];

class App {
  constructor(model, parent) {
    this.wholePage = model.get("_whole_page");
    this.asked = new URLSearchParams(this.wholePage ? location.search : "");
    this.connection = new Connection(model, this);
    this.sidebar = new Sidebar(this);
    this.story = h("p", { class: "eco-story" }, "Getting ready…");
    this.message = h("div", { class: "eco-message", role: "alert", onclick: () => this.say("") });
    this.main = h("main", {}, this.story, this.message);
    // The last attribute keeps JupyterLab's own shortcuts out.
    const attributes = { class: this.wholePage ? "eco eco-page" : "eco", "data-lm-suppress-shortcuts": true };
    this.root = h("div", attributes, h("div", { class: "eco-frame" }, this.header(), this.sidebar.element, this.main));
    this.onKey = (event) => this.key(event);
    this.keysFrom = this.wholePage ? document : this.root;
    this.keysFrom.addEventListener("keydown", this.onKey);
    parent.append(this.root);
    this.run();
  }

  header() {
    const wanted = +this.asked.get("view.speed") || USUAL_SPEED;
    const value = Math.max(
      0,
      SPEEDS.findLastIndex((each) => each <= wanted),
    );
    const speed = h("input", { type: "range", min: 0, max: SPEEDS.length - 1, value, "aria-label": "speed" });
    const speedText = h("span", { class: "eco-speed" });
    const showSpeed = () => setText(speedText, `${(this.speed = SPEEDS[speed.value]).toLocaleString("en")} steps/s`);
    speed.addEventListener("input", showSpeed);
    showSpeed();
    this.play = button("Play", () => this.setPlaying(!this.playing), { class: "eco-play", title: "Space" });
    this.clock = h("span", { class: "eco-clock" });
    this.split = button("Side by side", () =>
      this.ask("split", this.shown.panes.length > 1 ? { keep: this.sidebar.pane } : {}),
    );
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
      h("span", { class: "eco-row" }, speed, speedText),
      this.clock,
      this.split,
      this.menu,
      button("Link and code", () => this.share()),
    );
  }

  ask(...request) {
    return this.connection.ask(...request);
  }

  change(pane, name, value) {
    this.say("");
    return this.ask("change", { pane, name, value }, { key: `${pane} ${name}` });
  }

  async run() {
    const problems = await this.ask("open", { query: this.asked.toString() });
    const ofFile = (await this.ask("file")) ?? [];
    const ofLink = problems?.length ? ["Part of the link was left out.", ...problems.slice(0, 3)] : [];
    const warns = ofLink.length > 0 || ofFile.length > 1;
    if (warns || ofFile.length) this.say([...ofLink, ...ofFile].join(" "), warns);
    const calm = matchMedia("(prefers-reduced-motion: reduce)").matches;
    this.setPlaying(this.wholePage && !calm && this.asked.get("view.play") !== "0");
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
    if (setup.kind !== this.shown?.kind) {
      this.stage?.element.remove();
      this.stage = new (setup.kind === "automaton" ? AutomataStage : EquationsStage)(this, this.asked);
      this.main.append(this.stage.element);
    }
    this.shown = setup;
    this.sidebar.setup(setup);
    this.stage.setup(setup);
    setText(this.story, setup.panes[0].story);
    this.split.hidden = setup.kind !== "automaton";
    this.split.setAttribute("aria-pressed", setup.panes.length > 1);
    this.downloads.forEach((each, kind) => (each.hidden = this.split.hidden && !OF_EQUATIONS.includes(kind)));
    clearTimeout(this.addressTimer); // browsers limit how often the address may change
    if (this.wholePage) this.addressTimer = setTimeout(() => history.replaceState(null, "", `?${setup.link}`), 300);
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
    this.say(message);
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
    setText(this.play, playing ? "Pause" : "Play");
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
    });
    if (!file) return;
    download(this.shown.panes.length > 1 ? `${"AB"[this.sidebar.pane]}-${file.name}` : file.name, file.data);
    this.say(file.note ?? "");
  }

  async share() {
    const repeat = await this.ask("repeat", { pane: this.sidebar.pane });
    if (!repeat) return;
    const link = this.wholePage ? [["Link", `${location.origin}${location.pathname}?${this.shown.link}`]] : [];
    const uploaded = this.shown.panes.some(({ fields }) => fields.model.some(({ value }) => value === "uploaded"));
    const which =
      this.shown.panes.length > 1 ? `The command and the Python are for run ${"AB"[this.sidebar.pane]}.` : "";
    const note = `${which} ${repeat.note} ${uploaded ? "A link cannot carry an uploaded file." : ""}`.trim();
    showTexts(this.root, [...link, ["Command", repeat.command], ["Python", repeat.python]], note);
  }

  key(event) {
    if (event.key === "Escape") {
      this.menu.open = false;
      this.say("");
    }
    if (event.ctrlKey || event.metaKey || event.altKey || event.target.closest("[type=text], select, dialog")) return;
    if (event.key === " " && !event.target.closest("button, summary, [type=checkbox]")) this.setPlaying(!this.playing);
    else if (event.key === ".") this.step();
    else if (event.key === "r") this.ask("reset", {}, { key: "reset" });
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
