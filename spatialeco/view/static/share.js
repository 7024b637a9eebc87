import { button, h } from "./dom.js";

/** A dialog of texts to copy. `texts` holds pairs of a title and a text. */
export function showTexts(parent, texts, note) {
  const blocks = texts.map(([title, text]) => {
    const rows = Math.min(10, text.split("\n").length + 1);
    const box = h("textarea", { readonly: true, rows, "aria-label": title, spellcheck: "false" }, text);
    const copy = (event) => {
      box.select();
      // The newer clipboard is refused to a page that a classroom reaches over plain http.
      event.target.textContent = document.execCommand("copy") ? "Copied" : "Press Ctrl-C";
    };
    return h("div", {}, h("h3", { class: "eco-row" }, title, button("Copy", copy)), box);
  });
  const close = button("Close", () => dialog.close());
  const dialog = h(
    "dialog",
    { "aria-label": "Repeat this run", onclose: () => dialog.remove() },
    blocks,
    note && h("p", {}, note),
    close,
  );
  parent.append(dialog);
  dialog.showModal();
}
