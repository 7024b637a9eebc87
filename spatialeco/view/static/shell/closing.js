// Of two runs side by side, none is closed without asking.
import { askUser } from "./question.js";

/** @param {any} app */
export async function toggleSplit(app) {
  if (app.shown.panes.length < 2) return app.ask("split");
  const answers = ["Keep A", "Keep B", "Keep both"];
  const keep = await askUser(app.root, "Which run do you want to keep? The other is closed.", answers);
  if (keep === 0 || keep === 1) return app.ask("split", { keep });
}

/**
 * @param {any} app
 * @param {number} pane
 */
export async function mayClose(app, pane) {
  const run = "AB"[pane];
  return (await askUser(app.root, `This closes run ${run}.`, [`Close run ${run}`, "Keep both"])) === 0;
}

/**
 * @param {any} app
 * @param {number} pane
 */
export async function closeRun(app, pane) {
  if (await mayClose(app, pane)) app.ask("split", { keep: 1 - pane });
}
