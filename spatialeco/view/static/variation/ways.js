// How a parameter varies: not at all, over the map, through the year, or as it is painted.
import { button, h, select } from "../dom.js";

/**
 * @typedef {object} Varying
 * @property {string} name
 * @property {string} way
 * @property {string[]} ways
 * @property {number} low
 * @property {number} high
 * @property {number} step
 */

/**
 * @param {Varying} field
 * @param {(way: string) => void} change
 * @returns {HTMLSelectElement}
 */
export function wayMenu({ name, way, ways }, change) {
  const options = ways.map((each) => [each, each]);
  const menu = select(`how ${name} varies`, options, way, change);
  if (way !== "constant") return menu;
  // Most sliders stay constant, so their menus lie unseen over a small sign.
  return h("span", { class: "eco-way", title: "Vary it over the map or through time" }, "∿", menu);
}

/**
 * @param {Varying} field
 * @param {object} painter
 * @param {(name: string, value: number, isToggle?: boolean) => void} painter.paintWith
 * @param {Map<string, number>} painter.values the last that was chosen for each parameter
 * @returns {HTMLElement}
 */
export function brushValue({ name, low, high, step }, painter) {
  const value = painter.values.get(name) ?? high;
  const attributes = { type: "range", min: low, max: high, step, value, "aria-label": `${name} to paint` };
  const range = h("input", attributes);
  const toggle = button(`Paint ${range.value}`, () => painter.paintWith(name, +range.value, true), {
    "data-paints": name,
  });
  range.addEventListener("input", () => {
    toggle.textContent = `Paint ${range.value}`;
    painter.values.set(name, +range.value);
    painter.paintWith(name, +range.value);
  });
  return h("div", { class: "eco-row eco-brush-value" }, range, toggle);
}
