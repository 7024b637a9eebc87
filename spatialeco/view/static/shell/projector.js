// For a projector: large type, and the maps alone on the whole screen.
import { button } from "../dom.js";

/**
 * @param {HTMLElement} root
 * @param {import("./address.js").Address} address
 * @param {() => void} changed
 * @returns {HTMLButtonElement}
 */
export function projectorButton(root, address, changed) {
  const element = button("Projector", () => set(!root.classList.contains("eco-projector")), { title: "Large type" });
  /** @param {boolean} on */
  const set = (on) => {
    root.classList.toggle("eco-projector", on);
    element.setAttribute("aria-pressed", String(on));
    address.set("view.projector", on);
    changed();
  };
  set(address.get("view.projector") === "1");
  return element;
}

/**
 * Where the browser has no full screen, as on some phones, the maps still fill the page.
 * @param {Element} inside any element of the page
 * @param {boolean} [on] the opposite of what it is, unless given
 */
export function fillWithMaps(inside, on) {
  const root = inside.closest(".eco");
  if (!root) return;
  const isFilled = root.classList.toggle("eco-maps-alone", on);
  /** @type {HTMLElement} */ (root).onfullscreenchange = () => {
    if (!document.fullscreenElement) root.classList.remove("eco-maps-alone");
  };
  if (isFilled) root.requestFullscreen?.().catch(() => {});
  else if (document.fullscreenElement) document.exitFullscreen();
}
