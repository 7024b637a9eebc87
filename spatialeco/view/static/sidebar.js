import { control } from "./controls.js";
import { button, checkbox, h } from "./dom.js";
import { loopDiagram } from "./loop.js";
import { mayClose } from "./shell/closing.js";
import { UploadForm } from "./upload.js";

const FOLDED_GROUPS = { idle: "Other parameters", habitat: "Shape of the habitat", start: "Start" };

export class Sidebar {
  constructor(app) {
    Object.assign(this, { app, pane: 0, opened: new Set(), element: h("aside", { "aria-label": "Set-up" }) });
  }

  get both() {
    return this.app.address.get("view.both") === "1";
  }

  /** Controls are rebuilt only when they differ, so that a slider keeps its drag and its focus. */
  setup(setup = this.latest) {
    this.pane = setup.panes.length > (this.latest?.panes.length ?? 2) ? 1 : Math.min(this.pane, setup.panes.length - 1);
    this.latest = setup;
    const { fields, states, arrows } = setup.panes[this.pane];
    const shape = JSON.stringify([this.pane, setup.panes.length, fields], (key, value) =>
      key === "value" || key === "brief" ? undefined : value,
    );
    if (shape !== this.shape) this.build(setup, fields);
    this.shape = shape;
    for (const { name, value } of Object.values(fields).flat()) {
      if (!this.app.connection.isWaiting(`${this.pane} ${name}`)) this.shows.get(name)(value);
    }
    this.loop.replaceChildren(...(arrows.length ? [loopDiagram(states, arrows)] : []));
    clearTimeout(this.arrowsTimer);
    if (setup.panes[this.pane].arrows_are_old) this.arrowsTimer = setTimeout(() => this.app.ask("arrows"), 400);
  }

  build(setup, fields) {
    const { app, pane } = this;
    const focused = this.element.contains(document.activeElement) && document.activeElement.getAttribute("aria-label");
    this.shows = new Map();
    const painter = { paintWith: (...brush) => app.stage.paintWith(...brush), values: (this.paints ??= new Map()) };
    const controls = (group) =>
      (fields[group] ?? []).map((field) => {
        const change = async (value) => {
          const closesOne = field.name === "model" || (field.name === "habitat" && value === "equations");
          if (closesOne && setup.panes.length > 1 && !(await mayClose(app, 1 - pane))) return this.setup();
          const changed = app.change(pane, field.name, value);
          // A new model or a new seed is for both runs already.
          const also = this.both && setup.panes.length > 1 && !closesOne && value !== "new";
          if (also) app.change(1 - pane, field.name, value);
          if (value !== "painted") return;
          await changed;
          this.element.querySelector(`[data-paints="${field.name}"][aria-pressed="false"]`)?.click();
        };
        const [element, show] = control(field, change, group === "parameters" || group === "idle", painter);
        this.shows.set(field.name, show);
        return element;
      });
    const grid = (children) => h("div", { class: "eco-fields" }, children);
    const folded = Object.entries(FOLDED_GROUPS)
      .filter(([group]) => fields[group]?.length)
      .map(([group, title]) => {
        const ontoggle = (event) => this.opened[event.target.open ? "add" : "delete"](group);
        const note = group === "idle" && h("small", {}, "In a trial of this preset, these changed nothing.");
        const open = this.opened.has(group);
        return h("details", { open, ontoggle }, h("summary", {}, title), note, grid(controls(group)));
      });
    const send = (name, options, data) => app.ask("upload", { pane: this.pane, name, options }, { data });
    this.upload ??= new UploadForm(setup.upload, send, (...words) => app.say(...words));
    const identity = controls("model");
    const menus = h("div", { class: "eco-menus" }, identity.splice(0, 2));
    if (setup.kind === "automaton") identity.push(this.upload.opener, this.upload.details);
    const afresh = checkbox("a change starts the run again", app.address.get("view.afresh") === "1", (on) =>
      app.address.set("view.afresh", on),
    );
    afresh.hidden = setup.kind !== "automaton";
    this.loop = h("div", { class: "eco-diagram" });
    this.element.replaceChildren(
      ...this.tabs(setup),
      menus,
      h("div", { class: "eco-menus eco-place" }, identity),
      this.loop,
      grid(controls("parameters")),
      afresh,
      ...folded,
    );
    [...this.element.querySelectorAll("[aria-label]")]
      .find((each) => each.getAttribute("aria-label") === focused)
      ?.focus();
  }

  tabs({ panes }) {
    const tab = (_, pane) => {
      const choose = () => {
        this.pane = pane;
        this.setup();
        this.app.stage.showBrush();
        this.app.refreshPanels();
      };
      return button(`Run ${"AB"[pane]}`, choose, {
        "aria-pressed": String(pane === this.pane),
        "aria-label": `Set up run ${"AB"[pane]}`,
      });
    };
    const both = checkbox("change both", this.both, (on) => this.app.address.set("view.both", on));
    return panes.length > 1 ? [h("div", { class: "eco-row eco-tabs" }, panes.map(tab), both)] : [];
  }
}
