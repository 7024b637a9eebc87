// Going back in a run, and saying where it is to stop.
import { checkbox, h, onEntered } from "../dom.js";

export class TimeBar {
  /**
   * @param {import("./address.js").Address} address
   * @param {{ scrubbed: () => void, refused: (text: string) => void }} listener
   */
  constructor(address, listener) {
    /** @type {number | null} the step that was asked for, until the run is there */
    this.goal = null;
    this.until = Math.max(0, Math.floor(Number(address.get("view.until")))) || null;
    this.atExtinction = address.get("view.stop") === "extinction";
    this.slider = h("input", { type: "range", min: 0, max: 0, value: 0, "aria-label": "Rewind" });
    this.slider.addEventListener("input", () => {
      this.goal = +this.slider.value;
      listener.scrubbed();
    });
    this.slider.addEventListener("pointerdown", listener.scrubbed); // or its end would run from the finger
    const box = h("input", { type: "text", inputmode: "numeric", "aria-label": "stop at step", value: this.until });
    onEntered(box, (/** @type {string} */ text) => {
      if (/^\s*\d{0,12}\s*$/.test(text)) this.until = +text || null;
      else listener.refused(`The step to stop at must be a whole number, not '${text}'.`);
      box.value = this.until ?? "";
      address.set("view.until", this.until);
    });
    const extinction = checkbox("at an extinction", this.atExtinction, (/** @type {boolean} */ on) => {
      this.atExtinction = on;
      address.set("view.stop", on && "extinction");
    });
    const step = h("label", { class: "eco-option" }, "stop at step", box);
    const stops = h("div", { class: "eco-options", "data-phone": "More" }, step, extinction);
    this.element = h("div", { class: "eco-time" }, h("label", {}, "rewind", this.slider), stops);
  }

  /**
   * @param {number} step
   * @param {number[]} span the first and last steps that can be gone to
   */
  show(step, [first, last]) {
    if (this.goal !== null && Math.min(Math.max(this.goal, first), last) === step) this.goal = null;
    Object.assign(this.slider, { min: first, max: last, value: this.goal ?? step, disabled: first === last });
  }
}
