// A parameter's map under the species: empty sites show it, and the others are lighter or darker with it.
import { checkbox, h, select } from "../dom.js";

const LEVELS = 32;
const LOWEST_COLOR = [255, 250, 232];
const HIGHEST_COLOR = [140, 125, 100]; // dull, and lighter than most species
const TINT_OF_SPECIES = 0.3;

/** @typedef {{ name: string, levels: Uint8Array, low: number, high: number }} Laid a level from 0 to 255 for each site */

/**
 * @param {number[]} from
 * @param {number[]} to
 * @param {number} share
 */
function mixed(from, to, share) {
  return from.map((each, index) => Math.round(each + (to[index] - each) * share));
}

/**
 * @param {Laid} laid
 * @returns {(string | HTMLElement)[]} its entry in the legend
 */
export function keyOf({ name, low, high }) {
  const background = `linear-gradient(90deg, rgb(${LOWEST_COLOR}), rgb(${HIGHEST_COLOR}))`;
  const ramp = h("i", { class: "eco-ramp", style: { background } });
  return [`${name} `, h("span", {}, `${+low.toPrecision(3)} `, ramp, ` ${+high.toPrecision(3)}`)];
}

export class Underlay {
  /**
   * @param {Uint8Array} levels
   * @param {{ species: boolean }[]} states
   * @param {boolean} isAlone
   */
  constructor(levels, states, isAlone) {
    this.levels = levels;
    this.tints = states.map(({ species }) => (species && !isAlone ? TINT_OF_SPECIES : 1));
    this.ofSites = new Uint32Array(levels.length);
    /** @type {Uint32Array | undefined} */
    this.shades = undefined;
  }

  /**
   * @param {Uint8Array} state
   * @param {Uint32Array} colors of each code, packed as pixels are
   * @returns {Uint32Array} the color of each site
   */
  colored(state, colors) {
    this.shades ??= this.shadesOf(colors);
    const { levels, ofSites, shades } = this;
    for (let site = 0; site < ofSites.length; site++)
      ofSites[site] = shades[state[site] * LEVELS + (levels[site] >> 3)];
    return ofSites;
  }

  /** @param {Uint32Array} colors */
  shadesOf(colors) {
    const [plain, shades] = [new Uint8Array(colors.buffer), new Uint8Array(4 * LEVELS * colors.length)];
    colors.forEach((_, code) => {
      for (let level = 0; level < LEVELS; level++) {
        const ground = mixed(LOWEST_COLOR, HIGHEST_COLOR, level / (LEVELS - 1));
        const shade = mixed([...plain.subarray(4 * code, 4 * code + 3)], ground, this.tints[code] ?? 0);
        shades.set([...shade, 255], 4 * (code * LEVELS + level));
      }
    });
    return new Uint32Array(shades.buffer);
  }
}

export class UnderlayChooser {
  /**
   * @param {import("../shell/address.js").Address} address
   * @param {() => void} changed
   */
  constructor(address, changed) {
    this.address = address;
    this.changed = changed;
    /** @type {string[]} */
    this.names = [];
    this.name = "";
    this.element = h("div", { class: "eco-options", "data-phone": "Plots", hidden: true });
  }

  get isAlone() {
    return this.address.get("view.alone") === "1";
  }

  /** @param {string[]} names of the parameters that are maps. One that has just become a map is shown. */
  offer(names) {
    if (String(names) === String(this.names)) return;
    const asked = this.address.get("view.map");
    const added = names.find((name) => !this.names.includes(name));
    const isOpening = !this.names.length && (asked === "none" || names.includes(asked ?? ""));
    const kept = names.includes(this.name) ? this.name : names[0];
    this.names = names;
    this.choose(isOpening ? (asked ?? "") : (added ?? kept ?? ""));
    const options = ["none", ...names].map((name) => [name, name]);
    const menu = select("map under the species", options, this.name || "none", this.choose.bind(this));
    const alone = checkbox("alone", this.isAlone, (/** @type {boolean} */ on) => {
      this.address.set("view.alone", on);
      this.changed();
    });
    this.element.hidden = !names.length;
    this.element.replaceChildren(h("label", { class: "eco-option" }, "map under the species", menu), alone);
  }

  /** @param {string} name */
  choose(name) {
    this.name = name === "none" ? "" : name;
    this.address.set("view.map", name);
    this.changed();
  }
}
