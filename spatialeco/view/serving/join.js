// The button that shows a class where to join.
import { button, checkbox, h, svg } from "../static/dom.js";

const QUIET_SQUARES = 4; // the margin that a scanner needs

/** @typedef {{address: string, url: string, qr: string[]}} Join */

/** @returns {Promise<Join | null>} */
function askWhereToJoin(query = "") {
  return fetch(`/_spatialeco/join${query}`)
    .then((answer) => answer.json())
    .catch(() => null);
}

/** @param {Join} join */
function qrCode({ url, qr }) {
  const squares = qr.flatMap((row, y) => [...row].map((dark, x) => (dark === "1" ? `M${x} ${y}h1v1h-1z` : "")));
  const side = qr.length + 2 * QUIET_SQUARES;
  const viewBox = `${-QUIET_SQUARES} ${-QUIET_SQUARES} ${side} ${side}`;
  const attributes = { viewBox, "shape-rendering": "crispEdges", role: "img", "aria-label": `QR code of ${url}` };
  return svg("svg", attributes, svg("path", { d: squares.join("") }));
}

/**
 * @param {HTMLElement} parent
 * @param {Join} plain
 */
function showWhereToJoin(parent, plain) {
  const [code, note] = [h("div", {}, qrCode(plain)), h("small")];
  /** @param {boolean} withSetUp */
  const change = async (withSetUp) => {
    // With no seed in the link, each student draws their own.
    const query = new URLSearchParams(location.search);
    for (const name of ["seed", "b.seed", "view.projector"]) query.delete(name);
    const join = (withSetUp && (await askWhereToJoin(`?${query}`))) || plain;
    code.replaceChildren(qrCode(join));
    note.textContent = withSetUp && join.url === plain.url ? "This set-up is too long for a code." : "";
  };
  const dialog = h(
    "dialog",
    { class: "eco-join", "aria-label": "Join this page", onclose: () => dialog.remove() },
    code,
    h("p", {}, plain.address),
    h(
      "div",
      { class: "eco-row" },
      checkbox("the code opens this set-up", false, change),
      note,
      button("Close", () => dialog.close()),
    ),
  );
  parent.append(dialog);
  dialog.showModal();
}

/**
 * It stays hidden unless the server was given --host. Only the served page has a server to ask.
 * @param {HTMLElement} parent of the dialog
 * @returns {HTMLElement}
 */
export function joinButton(parent) {
  const element = h("button", { type: "button", hidden: true, title: "The address and a QR code" }, "Join");
  askWhereToJoin().then((join) => {
    if (!join) return;
    element.addEventListener("click", () => showWhereToJoin(parent, join));
    element.hidden = false;
  });
  return element;
}
