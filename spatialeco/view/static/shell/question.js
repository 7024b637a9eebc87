import { button, h } from "../dom.js";

/**
 * A dialog. It resolves to the index of the answer that was chosen, or to -1 if it was closed.
 * @param {HTMLElement} parent
 * @param {string} text
 * @param {string[]} answers
 * @returns {Promise<number>}
 */
export function askUser(parent, text, answers) {
  return new Promise((resolve) => {
    const buttons = answers.map((answer, index) => button(answer, () => dialog.close(String(index))));
    const onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue === "" ? -1 : +dialog.returnValue);
    };
    const attributes = { class: "eco-question", role: "alertdialog", "aria-label": text, onclose };
    const dialog = h("dialog", attributes, h("p", {}, text), h("div", { class: "eco-options" }, buttons));
    parent.append(dialog);
    dialog.showModal();
  });
}
