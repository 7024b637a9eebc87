// What a model is: its biology, its source, and its rule or equations.
import { h } from "../dom.js";

/**
 * @typedef {object} About
 * @property {string} name
 * @property {string} summary
 * @property {string} source
 * @property {string} preset
 * @property {string} story
 * @property {string} heading
 * @property {string} key how to read the lines
 * @property {{ change: string, formula: string, note: string }[]} lines
 * @property {string[]} definitions
 * @property {{ name: string, value: string, meaning: string }[]} parameters
 */

/**
 * @param {About} about
 * @returns {HTMLElement}
 */
export function aboutPanel(about) {
  const lines = about.lines.map(({ change, formula, note }) =>
    h("li", {}, change && h("b", {}, change), h("code", {}, formula), note && h("small", {}, note)),
  );
  const parameters = about.parameters.flatMap(({ name, value, meaning }) => [
    h("dt", {}, h("code", {}, name), ` ${value}`),
    h("dd", {}, meaning),
  ]);
  return h(
    "article",
    { class: "eco-text" },
    h("h2", {}, about.name),
    about.summary && h("p", {}, about.summary),
    about.story && about.story !== about.summary && h("p", {}, h("b", {}, `${about.preset}. `), about.story),
    about.source && h("p", {}, h("cite", {}, about.source)),
    h("h3", {}, about.heading),
    about.key && h("p", {}, about.key),
    h("ul", { class: "eco-rule-lines" }, lines),
    about.definitions.map((text) => h("pre", {}, text)),
    parameters.length > 0 && [h("h3", {}, "Parameters"), h("dl", { class: "eco-meanings" }, parameters)],
  );
}
