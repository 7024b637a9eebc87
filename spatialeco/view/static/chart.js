import { Surface, h } from "./dom.js";
import { Readout } from "./plots/readout.js";
import { saveButton } from "./plots/saving.js";

export const INK = "#24292f";
export const GREY = "#8c959f";
export const FONT = "13px system-ui, sans-serif";
export const textScaleOf = (element) => parseFloat(getComputedStyle(element).fontSize) / 13 || 1;
export const fontAt = (scale) => FONT.replace("13", 13 * scale);
const MARGIN = { left: 56, right: 16, top: 10, bottom: 38 };

function roundStep(span, count) {
  const rough = span / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * [1, 2, 5, 10].find((each) => each * power >= rough * 0.999);
}

/** Round ends, so that an axis seldom moves as its data grow. */
export function roundRange(low, high) {
  if (!(high - low > 1e-9 * Math.abs(high)))
    [low, high] = low > 0 ? [0.9 * low, 1.1 * low] : [low || 0, (low || 0) + 1];
  const step = roundStep(high - low, 6);
  return { low: Math.floor(low / step) * step, high: Math.ceil(high / step) * step };
}

export function extent(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const each of values) {
    for (let index = 0; index < each.length; index++) {
      if (each[index] < low) low = each[index];
      if (each[index] > high) high = each[index];
    }
  }
  return low <= high ? [low, high] : [0, 1];
}

/** One column of a table that is stored row by row. */
export function column(table, width, index) {
  const values = new Float32Array(table.length / width);
  for (let row = 0; row < values.length; row++) values[row] = table[row * width + index];
  return values;
}

function ticks({ low, high, log }, count) {
  if (log) {
    const powers = Array.from({ length: 16 }, (_, index) => 10 ** (index - 6));
    const all = high / low < 300 ? powers.flatMap((each) => [each, 3 * each]) : powers;
    const inside = all.filter((each) => each >= low && each <= high);
    return inside.filter((_, index) => index % Math.ceil(inside.length / count) === 0);
  }
  const step = roundStep(high - low, count);
  const first = Math.ceil(low / step - 1e-6);
  return Array.from({ length: Math.floor(high / step + 1e-6) - first + 1 }, (_, index) => (first + index) * step);
}

function tickText(value) {
  const size = Math.abs(value);
  if (size >= 1e9 || (size && size < 1e-3)) return value.toExponential(0);
  return size >= 1e5 ? `${+(value / 1000).toPrecision(6)}k` : String(+value.toPrecision(6));
}

function scaleOf({ low, high, log }, from, to) {
  const stretch = log ? Math.log : (value) => value;
  const [origin, slope] = [stretch(low), (to - from) / (stretch(high) - stretch(low))];
  return Object.assign((value) => from + (stretch(value) - origin) * slope, {
    back: (pixel) => origin + (pixel - from) / slope,
  });
}

export class Chart {
  constructor(label, attributes = {}) {
    this.surface = new Surface({ role: "img", "aria-label": label, ...attributes }, () => {
      this.textScale = textScaleOf(this.element);
      this.render();
    });
    this.element = h("div", { class: "eco-chart" }, this.surface.canvas, saveButton(this, label));
    this.readout = new Readout(this);
  }

  /** Each axis has a label, low, high and perhaps log. `draw` calls line, marker and the like. */
  show(x, y, draw) {
    this.plan = { x, y, draw };
    this.render();
  }

  render() {
    const context = this.plan && this.surface.cleared();
    if (!context) return;
    const { x, y, draw } = this.plan;
    const large = this.textScale;
    const [left, right] = [MARGIN.left * large, this.surface.width - MARGIN.right * large];
    const [top, bottom] = [MARGIN.top * large, this.surface.height - MARGIN.bottom * large];
    this.named = [];
    this.box = { left, right, top, bottom };
    [this.x, this.y] = [scaleOf(x, left, right), scaleOf(y, bottom, top)];
    Object.assign(context, { font: fontAt(large), fillStyle: "#57606a", textBaseline: "middle", textAlign: "center" });
    for (const tick of ticks(x, Math.max(2, (right - left) / 70 / large)))
      context.fillText(tickText(tick), this.x(tick), bottom + 12 * large);
    context.textAlign = "right";
    for (const tick of ticks(y, Math.max(2.5, (bottom - top) / 34 / large))) {
      context.fillStyle = "#eaeef2";
      context.fillRect(left, Math.round(this.y(tick)), right - left, 1);
      context.fillStyle = "#57606a";
      context.fillText(tickText(tick), left - 5, this.y(tick));
    }
    context.fillStyle = GREY;
    context.fillRect(left - 1, top, 1, bottom - top + 1);
    context.fillRect(left, bottom, right - left, 1);
    Object.assign(context, { fillStyle: INK, textAlign: "center" });
    context.fillText(x.label, (left + right) / 2, bottom + 29 * large);
    context.save();
    context.rotate(-Math.PI / 2);
    context.fillText(y.label, -(top + bottom) / 2, 8 * large, bottom + top);
    context.restore();
    draw(this);
    this.readout?.show();
  }

  line(xs, ys, color, { width = 2, dash = [], alpha = 1, from = 0, to = xs.length, name = "" } = {}) {
    if (name) this.named.push({ name, color, xs, ys });
    const { context } = this.surface;
    const { left, right, top, bottom } = this.box;
    context.save();
    context.beginPath();
    context.rect(left, top - 2, right - left + 2, bottom - top + 4);
    context.clip();
    context.beginPath();
    // Dashes along a line that swings at every step would take longer than the frame.
    let travel = 0;
    for (let index = from; index < to; index++) {
      context.lineTo(this.x(xs[index]), this.y(ys[index]));
      if (dash.length && index > from) travel += Math.abs(this.y(ys[index]) - this.y(ys[index - 1]));
    }
    const wild = travel > 8000;
    context.setLineDash(wild ? [] : dash);
    Object.assign(context, { strokeStyle: color, lineWidth: wild ? 1 : width * this.textScale, lineJoin: "bevel" });
    context.globalAlpha = wild ? 0.25 : alpha;
    context.stroke();
    context.restore();
  }

  vertical(x, color = GREY) {
    this.line([x, x], [this.plan.y.low, this.plan.y.high], color, { width: 1, dash: [3, 3] });
  }

  marker(x, y, fill, { radius = 5, edge = "white", cross = false } = {}) {
    const { context } = this.surface;
    const [across, down] = [this.x(x), this.y(y)];
    const { left, right, top, bottom } = this.box;
    if (!(across >= left - 1 && across <= right + 1 && down >= top - 1 && down <= bottom + 1)) return;
    context.beginPath();
    if (cross) {
      for (const sign of [-1, 1]) {
        context.moveTo(across - radius, down - sign * radius);
        context.lineTo(across + radius, down + sign * radius);
      }
    } else {
      context.arc(across, down, radius, 0, 2 * Math.PI);
      context.fillStyle = fill;
      context.fill();
    }
    Object.assign(context, { strokeStyle: cross ? fill : edge, lineWidth: cross ? 3 : 1.5 });
    if (edge) context.stroke();
  }

  /** Lines of text in the top right corner. */
  note(lines) {
    const { context } = this.surface;
    Object.assign(context, {
      textAlign: "right",
      fillStyle: INK,
      strokeStyle: "white",
      lineWidth: 4,
      lineJoin: "round",
    });
    lines.forEach((text, index) => {
      const place = [this.box.right - 4, this.box.top + (8 + 16 * index) * this.textScale];
      context.strokeText(text, ...place);
      context.fillText(text, ...place);
    });
  }

  /** The data under a pointer, or null outside the axes. */
  valuesAt(event) {
    const [across, down] = this.surface.placeOf(event);
    const { left, right, top, bottom } = this.box;
    return across > left && across < right && down > top && down < bottom
      ? [this.x.back(across), this.y.back(down)]
      : null;
  }
}
