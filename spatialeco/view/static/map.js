// Zooming, panning, hovering and painting, by mouse, touch or keyboard.
import { button, h, setText } from "./dom.js";
import { MapPicture, OUTSIDE } from "./map_picture.js";
import { fillWithMaps } from "./shell/projector.js";

export const ARROW_KEYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const MAP_HELP = "Map. Arrow keys move the cursor, plus and minus zoom, 0 fits, and Enter paints.";

export class MapView {
  /** `brush` has `on` and `diameter`, and `paint(sites)` is called with those that it touches. */
  constructor(brush, paint) {
    Object.assign(this, { brush, paint, pointers: new Map(), names: [] });
    this.picture = new MapPicture({
      class: "eco-cells",
      tabindex: 0,
      role: "application",
      "aria-label": MAP_HELP,
      onpointerdown: (event) => this.press(event),
      onpointermove: (event) => this.move(event),
      onpointerup: (event) => this.pointers.delete(event.pointerId),
      onpointercancel: (event) => this.pointers.delete(event.pointerId),
      onpointerleave: (event) => event.pointerType === "mouse" && this.point(null),
      onblur: () => this.point(null),
      onkeydown: (event) => this.key(event),
      onwheel: (event) => {
        event.preventDefault();
        this.zoomBy(event.deltaY < 0 ? 1.25 : 0.8, this.picture.cells.placeOf(event));
      },
    });
    this.tip = h("div", { class: "eco-tip", role: "tooltip", hidden: true });
    this.ring = h("div", { class: "eco-ring", hidden: true });
    const zoom = h(
      "div",
      { class: "eco-zoom" },
      button("+", () => this.zoomBy(2), { "aria-label": "Zoom in" }),
      button("−", () => this.zoomBy(0.5), { "aria-label": "Zoom out" }),
      button("⤢", () => fillWithMaps(this.element), { "aria-label": "Full screen", title: "Full screen (F)" }),
    );
    this.element = h("div", { class: "eco-map" }, this.picture.canvases, this.ring, this.tip, zoom);
  }

  show(state) {
    this.picture.draw(state);
    if (this.cursor) this.point(this.cursor);
  }

  zoomBy(factor, at) {
    const { picture } = this;
    const fixed = at ? picture.toWorld(at) : picture.center;
    const center = picture.center.map((each, axis) => fixed[axis] + (each - fixed[axis]) / factor);
    const before = [picture.zoom, picture.center];
    picture.moveTo(picture.zoom * factor, center);
    if (picture.zoom === before[0]) picture.moveTo(...before);
  }

  panBy(shift) {
    const { picture } = this;
    picture.moveTo(
      picture.zoom,
      picture.center.map((each, axis) => each - shift[axis] / picture.scale),
    );
  }

  press(event) {
    const at = this.picture.cells.placeOf(event);
    event.target.setPointerCapture(event.pointerId);
    this.pointers.set(event.pointerId, at);
    if (this.brush.on && event.button === 0 && this.pointers.size === 1) this.stroke(at, at);
    this.point(at);
  }

  move(event) {
    const [at, before] = [this.picture.cells.placeOf(event), this.pointers.get(event.pointerId)];
    const other = [...this.pointers].find(([id]) => id !== event.pointerId)?.[1];
    if (before) {
      this.pointers.set(event.pointerId, at);
      const gap = (point) => Math.hypot(point[0] - other[0], point[1] - other[1]) || 1;
      if (other) this.zoomBy(gap(at) / gap(before), other);
      else if (this.brush.on && event.buttons === 1) this.stroke(before, at);
      else this.panBy([at[0] - before[0], at[1] - before[1]]);
    }
    this.point(at);
  }

  stroke(from, to) {
    const { picture, brush } = this;
    const [start, end] = [picture.toWorld(from), picture.toWorld(to)];
    const dabs = Math.max(1, Math.ceil((2 * Math.hypot(end[0] - start[0], end[1] - start[1])) / brush.diameter));
    for (let dab = 1; dab <= dabs; dab++) {
      this.paint(
        picture.sitesNear(
          start.map((each, axis) => each + ((end[axis] - each) * dab) / dabs),
          brush.diameter,
        ),
      );
    }
  }

  key(event) {
    const { picture } = this;
    const { width, height } = picture.cells;
    let at = this.cursor ?? [width / 2, height / 2];
    if (event.key in ARROW_KEYS) {
      const stride = picture.scale * (event.shiftKey ? 10 : 1);
      const wanted = at.map((each, axis) => each + ARROW_KEYS[event.key][axis] * stride);
      at = wanted.map((each, axis) => Math.max(1, Math.min(each, [width, height][axis] - 1)));
      if (String(at) !== String(wanted)) this.panBy(at.map((each, axis) => each - wanted[axis]));
    } else if (event.key === "Enter" && this.brush.on) this.stroke(at, at);
    else if ("+=-0".includes(event.key) && !event.ctrlKey && !event.metaKey) {
      this.zoomBy({ "-": 0.5, 0: 1 / picture.zoom }[event.key] ?? 2, at);
    } else return;
    event.preventDefault();
    this.point(at);
  }

  /** Say what is at a point of the screen. */
  point(at) {
    const { picture, brush, tip, ring } = this;
    const site = at && picture.state ? picture.siteAt(at) : -1;
    this.cursor = at;
    [tip.hidden, ring.hidden] = [site < 0, !at];
    if (!at) return;
    const { columns, places } = picture.layout;
    const size = Math.max(8, brush.on ? brush.diameter * picture.scale * (places ? 2 : 1) : 0);
    Object.assign(ring.style, { left: `${at[0]}px`, top: `${at[1]}px`, width: `${size}px`, height: `${size}px` });
    if (site < 0) return;
    const where = places ? `site ${site}` : `row ${Math.floor(site / columns)}, column ${site % columns}`;
    const { name, levels, low, high } = this.laid ?? {};
    const under = levels ? `, ${name} about ${+(low + ((high - low) * levels[site]) / 255).toPrecision(2)}` : "";
    const what = picture.state[site] === OUTSIDE ? "no habitat" : this.names[picture.state[site]] + under;
    setText(tip, `${where}: ${what}`);
  }
}
