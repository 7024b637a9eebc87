// The panels beside or under the run, and the tabs that choose among them.
import { button, h } from "../dom.js";

const SET_UP = "Set up";
const NOTEBOOK_HEIGHT = 660;

/**
 * @param {number} width
 * @param {number} height
 * @param {boolean} hasLargeType
 */
function layoutFor(width, height, hasLargeType) {
  if (width < 640) return "phone";
  if (height < 480) return "phone-sideways";
  if (width < 1100 && height > width) return "tablet";
  return width < 1200 || hasLargeType ? "narrow" : "wide";
}

export class Dock {
  /**
   * An element anywhere on the page whose `data-phone` names a panel is moved there on a phone, which has no
   * room for it around the map. On a tablet and under large type, the rows of options are moved too.
   * @param {HTMLElement} root
   * @param {Record<string, HTMLElement>} panels by their titles
   * @param {(title: string) => void} chosen
   */
  constructor(root, panels, chosen) {
    this.root = root;
    this.chosen = chosen;
    this.title = SET_UP;
    /** @type {Record<string, HTMLElement>} */
    this.panels = { Plots: h("div", { class: "eco-lent" }), ...panels, More: h("div", { class: "eco-lent" }) };
    /** @type {Map<HTMLElement, Comment>} each element that was moved, and the mark at its place */
    this.homes = new Map();
    /** @type {Map<string, HTMLElement>} */
    this.tabs = new Map();
    for (const title of [SET_UP, ...Object.keys(this.panels)]) {
      const tab = button(title, () => this.choose(title));
      this.tabs.set(title, tab);
    }
    this.nav = h("nav", { "aria-label": "Panels" }, [...this.tabs.values()]);
    this.element = h("div", { class: "eco-dock" }, Object.values(this.panels));
    new ResizeObserver(() => this.arrange()).observe(root);
  }

  /** @param {string} name a panel's title, in any case. Any other name chooses the set-up. */
  choose(name) {
    this.title = [...this.tabs.keys()].find((title) => title.toLowerCase() === name.toLowerCase()) ?? SET_UP;
    this.arrange();
    this.chosen(this.title === SET_UP ? "" : this.title);
  }

  arrange() {
    const { root } = this;
    const isProjected = root.classList.contains("eco-projector");
    const height = root.classList.contains("eco-page") ? root.clientHeight : NOTEBOOK_HEIGHT;
    const layout = layoutFor(root.clientWidth, height, isProjected);
    const isPhone = layout.startsWith("phone");
    const isTight = isProjected || layout === "tablet";
    /** @type {Record<string, boolean>} */
    const isAbsent = { Plots: !isPhone, More: !isPhone && !isTight };
    const title = isAbsent[this.title] ? SET_UP : this.title;
    root.dataset.layout = layout;
    root.classList.toggle("eco-phone", isPhone);
    root.classList.toggle("eco-docked", title !== SET_UP);
    for (const [each, tab] of this.tabs) {
      tab.setAttribute("aria-pressed", String(each === title));
      tab.hidden = Boolean(isAbsent[each]);
      if (each !== SET_UP) this.panels[each].hidden = each !== title;
    }
    this.lend((element) => {
      if (isPhone) return this.panels[element.dataset.phone ?? "More"];
      return isTight && element.matches(layout === "tablet" ? ".eco-options, .eco-tools" : ".eco-options")
        ? this.panels.More
        : null;
    });
  }

  /** @param {(element: HTMLElement) => HTMLElement | null} panelOf null for an element that stays at home */
  lend(panelOf) {
    for (const [element, home] of this.homes) {
      if (this.root.contains(home) && panelOf(element) === element.parentElement) continue;
      element.remove();
      home.replaceWith(element);
      this.homes.delete(element);
    }
    for (const element of /** @type {NodeListOf<HTMLElement>} */ (this.root.querySelectorAll("[data-phone]"))) {
      const panel = panelOf(element);
      if (!panel || this.homes.has(element)) continue;
      const home = document.createComment("");
      this.homes.set(element, home);
      element.replaceWith(home);
      panel.append(element);
    }
  }
}
