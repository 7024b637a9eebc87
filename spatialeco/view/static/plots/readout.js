// A chart's values under the pointer or a finger.
import { h } from "../dom.js";

const MOST_READINGS = 8;

/** @typedef {{ name: string, color: string, xs: ArrayLike<number>, ys: ArrayLike<number> }} NamedLine */

/**
 * @param {ArrayLike<number>} rising
 * @param {number} value
 * @returns {number} the index of the nearest
 */
export function nearestIndex(rising, value) {
  let [low, high] = [0, rising.length - 1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (rising[middle] <= value) low = middle;
    else high = middle;
  }
  return value - rising[low] <= rising[high] - value ? low : high;
}

/** @param {number} value */
function readable(value) {
  return String(Number.isInteger(value) || Math.abs(value) >= 1000 ? Math.round(value) : +value.toPrecision(3));
}

export class Readout {
  /** @param {any} chart */
  constructor(chart) {
    this.chart = chart;
    /** @type {PointerEvent | null} */
    this.pointer = null;
    this.box = h("div", { class: "eco-readout", hidden: true });
    this.rule = h("div", { class: "eco-rule", hidden: true });
    chart.element.append(this.rule, this.box);
    /** @type {HTMLCanvasElement} */
    const canvas = chart.surface.canvas;
    canvas.addEventListener("pointerdown", (event) => this.show(event));
    canvas.addEventListener("pointermove", (event) => this.show(event));
    canvas.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && this.show(null));
  }

  /** @param {PointerEvent | null} pointer */
  show(pointer = this.pointer) {
    if (!pointer && !this.pointer) return;
    const { chart, box, rule } = this;
    const values = pointer && chart.box && chart.valuesAt(pointer);
    this.pointer = values ? pointer : null;
    box.hidden = !values;
    rule.hidden = !values || !chart.named.length;
    if (!values) return;
    const { x, y } = chart.plan;
    let across = x.log ? Math.exp(values[0]) : values[0];
    /** @type {NamedLine[]} */
    const lines = chart.named;
    let rows = [h("div", {}, `${y.label} ${readable(y.log ? Math.exp(values[1]) : values[1])}`)];
    if (lines.length) {
      across = lines[0].xs[nearestIndex(lines[0].xs, across)];
      rows = lines.slice(0, MOST_READINGS).map(({ name, color, xs, ys }) => {
        const key = h("i", { style: { background: color } });
        return h("div", {}, key, `${name} ${readable(ys[nearestIndex(xs, across)])}`);
      });
    }
    box.replaceChildren(h("b", {}, `${x.label} ${readable(across)}`), ...rows);
    const { top, bottom } = chart.box;
    Object.assign(rule.style, { left: `${chart.x(across)}px`, top: `${top}px`, height: `${bottom - top}px` });
    box.classList.toggle("eco-on-the-left", chart.surface.placeOf(pointer)[0] > chart.surface.width / 2);
  }
}
