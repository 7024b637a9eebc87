// A habitat on a canvas. Each pixel knows its site, so a frame is one look-up a pixel for grids and graphs alike.
import { Surface, h } from "./dom.js";
import { extent, column } from "./chart.js";
import { hexagonAt, hexagonCenter, hexagonsNear, hexagonsSize } from "./plots/hexagons.js";

export const OUTSIDE = 255;

function packedColor(color) {
  const context = h("canvas", { width: 1, height: 1 }).getContext("2d", { willReadFrequently: true });
  context.fillStyle = color;
  context.fillRect(0, 0, 1, 1);
  return new Uint32Array(context.getImageData(0, 0, 1, 1).data.buffer)[0];
}

export class MapPicture {
  constructor(attributes) {
    this.under = new Surface({}, () => this.drawLinks());
    this.cells = new Surface(attributes, () => this.moveTo(this.zoom, this.center));
    this.over = new Surface({}, () => this.drawLinks());
    this.canvases = [this.under.canvas, this.cells.canvas, this.over.canvas];
    this.colors = new Uint32Array(256);
    this.longLinks = [];
  }

  /** Lengths are in cells on a grid, and in dot radii on a graph. */
  setLayout(layout) {
    const size = layout.places
      ? [0, 1].map((axis) => extent([column(layout.places, 2, axis)])[1] + 2)
      : layout.hexagons
        ? hexagonsSize(layout)
        : [layout.columns, layout.rows];
    const same = String(size) === String(this.size);
    const sites = layout.places ? layout.places.length / 2 : layout.rows * layout.columns;
    if (this.state?.length !== sites) this.state = null;
    Object.assign(this, { layout, size, sites, longLinks: [] });
    this.moveTo(same ? this.zoom : 1, same ? this.center : [0, 0]);
  }

  setColors(states, outside) {
    const colors = states.map((state) => (this.layout.places ? state.ink : state.color));
    if (String(colors) === this.colorNames) return;
    this.colorNames = String(colors);
    this.colors.set(colors.map(packedColor));
    this.colors[OUTSIDE] = packedColor(outside);
  }

  moveTo(zoom, center) {
    const { width, height } = this.cells;
    if (!this.size) return;
    [this.zoom, this.center] = [zoom, center];
    if (!width || !height) return;
    const fit = Math.min(width / this.size[0], height / this.size[1]);
    this.zoom = Math.max(1, Math.min(zoom, Math.max(4, 80 / fit)));
    this.scale = fit * this.zoom;
    this.center = [width, height].map((pixels, axis) => {
      const half = Math.min(pixels / this.scale, this.size[axis]) / 2;
      return Math.max(half, Math.min(center[axis], this.size[axis] - half));
    });
    this.findSites();
    this.draw();
    this.drawLinks();
  }

  toWorld([x, y]) {
    const { width, height } = this.cells;
    return [this.center[0] + (x - width / 2) / this.scale, this.center[1] + (y - height / 2) / this.scale];
  }

  toScreen([x, y]) {
    const { width, height } = this.cells;
    return [width / 2 + (x - this.center[0]) * this.scale, height / 2 + (y - this.center[1]) * this.scale];
  }

  placeOf(site) {
    const { places, columns, hexagons } = this.layout;
    if (hexagons) return hexagonCenter(Math.floor(site / columns), site % columns);
    return places
      ? [places[2 * site], places[2 * site + 1]]
      : [(site % columns) + 0.5, Math.floor(site / columns) + 0.5];
  }

  /** The site under a point of the screen, or -1. */
  siteAt([x, y]) {
    const { canvas, ratio, width, height } = this.cells;
    const inside = this.pixelSites && x >= 0 && y >= 0 && x < width && y < height;
    return inside ? (this.pixelSites[Math.floor(y * ratio) * canvas.width + Math.floor(x * ratio)] ?? -1) : -1;
  }

  findSites() {
    const { canvas, ratio, context } = this.cells;
    const { width, height } = canvas;
    if (this.image?.width !== width || this.image.height !== height) {
      this.image = context.createImageData(width, height);
      this.pixelSites = new Int32Array(width * height);
    }
    const found = this.pixelSites.fill(-1);
    const { places, rows, columns } = this.layout;
    if (this.layout.hexagons) {
      const [[left, top], pixel] = [this.toWorld([0.5 / ratio, 0.5 / ratio]), 1 / (ratio * this.scale)];
      for (let y = 0; y < height; y++) {
        for (let x = 0; x < width; x++) found[y * width + x] = hexagonAt(this.layout, left + x * pixel, top + y * pixel);
      }
      return;
    }
    if (!places) {
      const cellOf = (pixel, axis) => Math.floor(this.toWorld([(pixel + 0.5) / ratio, (pixel + 0.5) / ratio])[axis]);
      const across = Int32Array.from({ length: width }, (_, x) => cellOf(x, 0));
      for (let y = 0; y < height; y++) {
        const row = cellOf(y, 1);
        for (let x = 0; x < width && row >= 0 && row < rows; x++) {
          if (across[x] >= 0 && across[x] < columns) found[y * width + x] = row * columns + across[x];
        }
      }
      return;
    }
    // Dots grow more slowly than the map, so that zooming in parts them.
    const radius = Math.max(1, (this.scale * ratio) / Math.sqrt(this.zoom));
    for (let site = 0; site < this.sites; site++) {
      const [x, y] = this.toScreen(this.placeOf(site)).map((each) => each * ratio);
      for (let row = Math.max(0, Math.round(y - radius)); row < Math.min(height, Math.round(y + radius)); row++) {
        const reach = Math.sqrt(Math.max(0.25, radius ** 2 - (row + 0.5 - y) ** 2));
        const [from, to] = [Math.max(0, Math.round(x - reach)), Math.min(width, Math.round(x + reach))];
        if (from < to) found.fill(site, row * width + from, row * width + to);
      }
    }
  }

  draw(state = this.state) {
    this.state = state;
    if (!state || !this.image) return;
    const { pixelSites, colors } = this;
    const pixels = new Uint32Array(this.image.data.buffer);
    if (this.underlay?.levels.length === state.length) {
      const shaded = this.underlay.colored(state, colors);
      for (let pixel = 0; pixel < pixels.length; pixel++)
        pixels[pixel] = pixelSites[pixel] < 0 ? 0 : shaded[pixelSites[pixel]];
    } else {
      for (let pixel = 0; pixel < pixels.length; pixel++) {
        const site = pixelSites[pixel];
        pixels[pixel] = site < 0 ? 0 : colors[state[site]];
      }
    }
    this.cells.context.putImageData(this.image, 0, 0);
  }

  drawLinks(longLinks = this.longLinks) {
    this.longLinks = longLinks;
    for (const [surface, links, color] of [
      [this.under, this.layout?.links ?? [], "#d8dee4"],
      [this.over, longLinks, "#e0149a99"],
    ]) {
      const context = this.scale && surface.cleared();
      if (!context) continue;
      context.beginPath();
      for (let end = 0; end < links.length; end += 2) {
        context.moveTo(...this.toScreen(this.placeOf(links[end])));
        context.lineTo(...this.toScreen(this.placeOf(links[end + 1])));
      }
      context.strokeStyle = color;
      context.stroke();
    }
  }

  /** The sites under a brush that is `diameter` sites wide. */
  sitesNear([x, y], diameter) {
    const { places, rows, columns } = this.layout;
    if (this.layout.hexagons) return hexagonsNear(this.layout, [x, y], diameter);
    const found = [];
    if (places) {
      for (let site = 0; site < this.sites; site++) {
        if (Math.hypot(places[2 * site] - x, places[2 * site + 1] - y) <= diameter) found.push(site);
      }
      return found;
    }
    const reach = Math.floor(diameter / 2);
    for (let down = -reach; down <= reach; down++) {
      for (let right = -reach; right <= reach; right++) {
        const [row, across] = [Math.floor(y) + down, Math.floor(x) + right];
        const inside = row >= 0 && row < rows && across >= 0 && across < columns;
        if (inside && Math.hypot(down, right) <= diameter / 2) found.push(row * columns + across);
      }
    }
    return found;
  }
}
