// The widget as the whole of a served page. It stands outside Solara's elements and uses a link of its own,
// because Solara's takes seconds to come back after a drop, and gives the session up if the network is slow.
import { Link } from "./link.js";

const TAKEN_OVER = "eco-whole-page";

export default {
  /** @param {{model: {get: (name: string) => string}}} context */
  async render({ model }) {
    if (document.body.classList.contains(TAKEN_OVER)) return;
    document.body.classList.add(TAKEN_OVER);
    const link = new Link();
    const app = await import(URL.createObjectURL(new Blob([model.get("_app")], { type: "text/javascript" })));
    app.default.render({ model: link, el: document.body });
    // Solara has done its part. Left open, its socket would only fail in the same drops.
    /** @type {any} */ (window).solara?.debug?.kernel()?.dispose();
  },
};
