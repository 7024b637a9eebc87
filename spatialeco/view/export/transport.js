// Play, pause and scrub, over the steps that were recorded.
import { button, h, select, setText } from "../static/dom.js";

const FRAMES_A_SECOND = 15;
const PACES = [0.1, 0.25, 0.5, 1, 2, 4];

export class Transport {
  place = 0; // among the frames, and between two of them while it plays
  pace = 1;
  isPlaying = false;

  /**
   * @param {number[]} steps
   * @param {string} word for a step
   */
  constructor(steps, word) {
    this.steps = steps;
    this.word = word;
    this.play = button("Play", () => this.setPlaying(!this.isPlaying), { class: "eco-play", title: "Space" });
    this.slider = h("input", { type: "range", min: 0, max: steps.length - 1, value: 0, "aria-label": "Time" });
    this.slider.addEventListener("input", () => this.goTo(+this.slider.value));
    this.slider.addEventListener("pointerdown", () => this.setPlaying(false));
    this.clock = h("span", { class: "eco-clock" });
    const paces = PACES.map((pace) => [pace, `${pace}×`]);
    this.element = h(
      "div",
      { class: "eco-transport" },
      this.play,
      button("‹", () => this.goTo(this.frame - 1), { "aria-label": "Back one frame" }),
      button("›", () => this.goTo(this.frame + 1), { "aria-label": "On one frame" }),
      this.slider,
      this.clock,
      select("Speed", paces, this.pace, (/** @type {string} */ pace) => (this.pace = +pace)),
    );
    document.addEventListener("keydown", (event) => this.key(event));
  }

  get frame() {
    return Math.floor(this.place);
  }

  get step() {
    return this.steps[this.frame];
  }

  get isAtTheEnd() {
    return this.frame === this.steps.length - 1;
  }

  /** @param {boolean} isPlaying */
  setPlaying(isPlaying) {
    if (isPlaying && this.isAtTheEnd) this.moveTo(0);
    this.isPlaying = isPlaying;
    setText(this.play, isPlaying ? "Pause" : "Play");
  }

  /** @param {number} frame */
  goTo(frame) {
    this.setPlaying(false);
    this.moveTo(frame);
  }

  /** @param {number} place */
  moveTo(place) {
    this.place = Math.max(0, Math.min(place, this.steps.length - 1));
    this.slider.value = this.frame;
    this.slider.setAttribute("aria-valuetext", `${this.word} ${this.step}`);
  }

  /** @param {number} seconds since the last time */
  pass(seconds) {
    if (!this.isPlaying) return;
    this.moveTo(this.place + seconds * FRAMES_A_SECOND * this.pace);
    if (this.isAtTheEnd) this.setPlaying(false);
  }

  /** @param {number} step that has been drawn */
  showClock(step) {
    setText(this.clock, `${this.word} ${step.toLocaleString("en")}`);
  }

  /** @param {KeyboardEvent} event */
  key(event) {
    const target = /** @type {Element} */ (event.target);
    if (event.ctrlKey || event.metaKey || event.altKey || target.closest("select, dialog")) return;
    const hasOwnArrows = target.closest("input, canvas");
    if (event.key === " " && !target.closest("button")) this.setPlaying(!this.isPlaying);
    else if (event.key === "ArrowLeft" && !hasOwnArrows) this.goTo(this.frame - 1);
    else if (event.key === "ArrowRight" && !hasOwnArrows) this.goTo(this.frame + 1);
    else return;
    event.preventDefault();
  }
}
