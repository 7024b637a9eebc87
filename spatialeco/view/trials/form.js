// The design of an experiment. Python checks the values, so the boxes take any text.
import { h } from "../static/dom.js";

/** @import { Design, Field, Pane } from "./trials.d.ts" */

const SUGGESTED_VALUES = 5;

/**
 * Values across a slider's range. Whole numbers that count from 1, such as periods and sizes, are spread by ratio.
 * @param {Field} field
 */
function suggestedValues({ kind, name, value, low, high, step }) {
  if (kind === "switch") return "0, 1";
  if (name === "size")
    return [0.25, 0.5, 1].map((part) => Math.ceil(part * Number.parseInt(`${value}`, 10))).join(", ");
  const values = Array.from({ length: SUGGESTED_VALUES }, (_, index) => {
    const along = index / (SUGGESTED_VALUES - 1);
    const exact = step === 1 && low >= 1 ? low * (high / low) ** along : low + (high - low) * along;
    return Number((Math.round(exact / step) * step).toPrecision(12));
  });
  return [...new Set(values)].join(", ");
}

/**
 * @param {string} text
 * @param {HTMLElement} control
 */
function trialField(text, control) {
  return h("label", { class: "eco-field" }, h("span", { class: "eco-name" }, text), control);
}

export class TrialsForm {
  /** @type {Field[]} */
  sliders = [];
  /** @type {Map<string, HTMLInputElement>} */
  species = new Map();
  offered = "";

  /** @param {() => void} changed */
  constructor(changed) {
    const box = { type: "text", autocomplete: "off", spellcheck: "false", oninput: changed };
    this.runs = h("input", { ...box, inputmode: "numeric", value: 30 });
    this.steps = h("input", { ...box, inputmode: "numeric", value: 2000 });
    this.values = h("input", box);
    const onchange = () => {
      this.suggest();
      changed();
    };
    this.vary = h("select", { "aria-label": "slider to vary", onchange });
    this.valuesField = trialField("values to try", this.values);
    this.ticks = h("div", {
      class: "eco-trials-species",
      role: "group",
      "aria-label": "Species whose loss ends a run",
    });
    this.element = h(
      "div",
      { class: "eco-trials-form" },
      trialField("number of runs", this.runs),
      trialField("most steps in a run", this.steps),
      trialField("slider to vary", this.vary),
      this.valuesField,
      this.ticks,
    );
  }

  /**
   * What was typed stays for as long as the same sliders and species are on offer.
   * @param {Pane} pane
   */
  setup({ states, fields }) {
    const all = Object.values(fields).flat();
    const sized = all.filter(({ name }) => name === "size");
    this.sliders = [...all.filter(({ kind }) => kind === "slider" || kind === "switch"), ...sized];
    const isAbsent = (/** @type {string} */ state) =>
      all.some(({ name, value }) => name === `start.${state}` && Number(value) === 0);
    const present = states.filter(({ name, species }) => species && !isAbsent(name)).map(({ name }) => name);
    const names = this.sliders.map(({ name }) => name);
    const offered = JSON.stringify([names, present]);
    if (offered === this.offered) return;
    this.offered = offered;
    const varied = this.vary.value;
    this.vary.replaceChildren(h("option", { value: "" }, "none"), ...names.map((name) => h("option", {}, name)));
    if (names.includes(varied)) this.vary.value = varied;
    else this.suggest();
    const isTicked = (/** @type {string} */ name) => this.species.get(name)?.checked ?? true;
    this.species = new Map(present.map((name) => [name, h("input", { type: "checkbox", checked: isTicked(name) })]));
    const ticks = [...this.species].map(([name, tick]) => h("label", { class: "eco-check" }, tick, name));
    this.ticks.replaceChildren(h("small", {}, "A run ends at the loss of"), ...ticks);
  }

  suggest() {
    const slider = this.sliders.find(({ name }) => name === this.vary.value);
    this.values.value = slider ? suggestedValues(slider) : "";
    this.valuesField.hidden = !slider;
  }

  /** @param {Design} design */
  fill({ runs, steps, species, vary, values }) {
    if (runs) this.runs.value = runs;
    if (steps) this.steps.value = steps;
    this.vary.value = vary ?? "";
    this.suggest();
    if (values) this.values.value = [values].flat().join(", ");
    if (species) for (const [name, tick] of this.species) tick.checked = species.includes(name);
  }

  /** @returns {Design} */
  design() {
    return {
      runs: this.runs.value,
      steps: this.steps.value,
      species: [...this.species].filter(([, tick]) => tick.checked).map(([name]) => name),
      vary: this.vary.value,
      values: this.values.value,
    };
  }
}
