// What the page says and offers when the server cannot be reached, or has forgotten it.
import { h } from "../dom.js";
import { askUser } from "./question.js";

const FORGOTTEN =
  "The server has restarted, or has given up waiting for this tab, so the run is gone. " +
  "Its set-up can be restored, and starts from step 0.";

export class Outage {
  /** @param {any} app */
  constructor(app) {
    this.app = app;
    this.isAsking = false;
    this.element = h("div", { class: "eco-outage", hidden: true }, "No connection. Trying again…");
  }

  /** @param {"lost" | "back" | "restarted"} state */
  async report(state) {
    this.element.hidden = state !== "lost";
    if (state !== "restarted" || this.isAsking) return;
    const { app } = this;
    this.isAsking = true;
    const wasShown = Boolean(app.address.setUp);
    const answer = wasShown ? await askUser(app.root, FORGOTTEN, ["Restore the set-up", "Start afresh"]) : 0;
    this.isAsking = false;
    app.connection.resume();
    if (answer === 1) return app.load("", "open");
    const upload = app.sidebar.upload?.last;
    if (upload) app.ask("keep", { name: upload.name, options: upload.options }, { data: upload.bytes });
    return app.load(wasShown ? `${app.address.setUp}&${app.address.fields}` : app.address.opening, "open");
  }
}
