// A solution in three dimensions, which a drag or the arrow keys turn.
import { INK, extent, fontAt, textScaleOf } from "./chart.js";
import { Surface, h } from "./dom.js";
import { ARROW_KEYS } from "./map.js";
import { saveButton } from "./plots/saving.js";

export class Orbit {
  constructor() {
    Object.assign(this, { yaw: 0.6, pitch: 0.4, head: 0 });
    this.surface = new Surface(
      {
        tabindex: 0,
        role: "img",
        "aria-label": "The attractor in three dimensions. Drag it, or use the arrow keys.",
        onpointerdown: (event) => {
          event.target.setPointerCapture(event.pointerId);
          this.held = [event.clientX, event.clientY];
        },
        onpointermove: (event) => {
          if (!event.buttons || !this.held) return;
          this.turn((event.clientX - this.held[0]) / 100, (event.clientY - this.held[1]) / 100);
          this.held = [event.clientX, event.clientY];
        },
        onkeydown: (event) => {
          if (!(event.key in ARROW_KEYS)) return;
          event.preventDefault();
          this.turn(...ARROW_KEYS[event.key].map((each) => each / 8));
        },
      },
      () => {
        this.textScale = textScaleOf(this.element);
        this.render();
      },
    );
    this.element = h("div", { class: "eco-chart eco-orbit" }, this.surface.canvas, saveButton(this, "Attractor"));
  }

  /** Each of the three axes has a name and values, which are scaled to fill a cube. */
  setAxes(axes) {
    this.axes = axes.map(({ name, values }) => {
      const [low, high] = extent([values]);
      return { name, values: values.map((value) => (value - low) / (high - low || 1) - 0.5) };
    });
  }

  turn(yaw, pitch) {
    this.yaw += yaw;
    this.pitch = Math.max(-1.5, Math.min(1.5, this.pitch + pitch));
    this.render();
  }

  render() {
    const context = this.axes && this.surface.cleared();
    if (!context) return;
    const { width, height } = this.surface;
    const size = Math.min(width, height) / 1.55;
    const [cos, sin, up, tilt] = [Math.cos(this.yaw), Math.sin(this.yaw), Math.cos(this.pitch), Math.sin(this.pitch)];
    const project = (x, y, z) => [
      width / 2 + size * (x * cos - y * sin),
      height / 2 - size * (z * up + (x * sin + y * cos) * tilt),
    ];
    const pointAt = (index) => project(...this.axes.map(({ values }) => values[index]));
    const stroke = (points, strokeStyle, lineWidth) => {
      context.beginPath();
      points.forEach((point) => context.lineTo(...point));
      Object.assign(context, { strokeStyle, lineWidth, lineJoin: "bevel" }).stroke();
    };
    const corner = (axis, reach, sides = [-0.5, -0.5]) =>
      project(...[...sides.slice(0, axis), reach, ...sides.slice(axis)]);
    for (const axis of [0, 1, 2]) {
      for (const sides of [
        [0.5, 0.5],
        [0.5, -0.5],
        [-0.5, 0.5],
      ])
        stroke([corner(axis, -0.5, sides), corner(axis, 0.5, sides)], "#eaeef2", 1);
      stroke([corner(axis, -0.5), corner(axis, 0.5)], "#8c959f", 1);
    }
    stroke(
      Array.from(this.axes[0].values, (_, index) => pointAt(index)),
      "rgba(0, 114, 178, 0.6)",
      1,
    );
    const tail = Math.min(this.head, 40);
    stroke(
      Array.from({ length: tail + 1 }, (_, index) => pointAt(this.head - tail + index)),
      "#d55e00",
      2.5,
    );
    Object.assign(context, { font: fontAt(this.textScale), fillStyle: INK, textAlign: "center" });
    this.axes.forEach(({ name }, axis) => context.fillText(name, ...corner(axis, 0.56)));
  }
}
