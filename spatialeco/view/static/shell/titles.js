// What sets each of two runs apart, and what was changed in a run on the way.

/**
 * @typedef {object} Described
 * @property {Record<string, any[]>} fields
 * @property {Record<string, { from: string, step: number }>} [changed]
 * @property {boolean} [cleared]
 */

/**
 * @param {Described} pane
 * @returns {Map<string, string>} each field's value, with the one that it began with if that was another
 */
function valuesShown({ fields, changed = {} }) {
  const all = Object.values(fields).flat();
  return new Map(
    all.map(({ name, value, brief = String(value) }) => {
      if (!Object.hasOwn(changed, name)) return [name, brief];
      const { from } = changed[name];
      return [name, from === brief ? `${brief}, changed` : `${from} → ${brief}`];
    }),
  );
}

/**
 * @param {Described} pane
 * @returns {string[]} such as "tau 25 → 1 at step 120"
 */
export function changesOnTheWay(pane) {
  const changes = Object.entries(pane.changed ?? {});
  const values = changes.length ? valuesShown(pane) : new Map();
  return changes.map(([name, { step }]) => `${name} ${values.get(name)} at step ${step}`);
}

/**
 * @param {Described[]} panes
 * @returns {string[]} such as "A: tau 25" and "B: tau 1"
 */
export function titlesOf(panes) {
  const values = panes.map(valuesShown);
  /** @param {string} name */
  const differs = (name) => values.every((each) => each.has(name)) && values[0].get(name) !== values.at(-1)?.get(name);
  return values.map((own, index) => {
    const parts = [...own]
      .filter(([name]) => differs(name))
      .map(([name, value]) => `${name === "continuous" ? "clock" : name} ${value}`);
    if (panes[index].cleared && !panes.every((pane) => pane.cleared)) parts.push("habitat partly cleared");
    return `${"AB"[index]}: ${parts.join(", ") || (index ? "the same, until you change it" : "as set up")}`;
  });
}
