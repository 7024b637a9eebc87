// The lines of a run's plots, and axes that hold those of every run beside it.
import { column, extent, roundRange } from "../chart.js";

const RECENT_STEPS = 300;
const SHORTEST_SPAN = 100;

/** @typedef {{ steps: Float32Array, shares: Float32Array[] }} Lines */
/** @typedef {{ series: Float32Array, overlays: Record<string, Float32Array> }} Plotted */
/** @typedef {{ low: number, high: number }} Ends */

/** @type {WeakMap<Float32Array, Lines>} */
const linesByRows = new WeakMap();

/**
 * Steps and shares, from rows of a step and a count or share for each state.
 * @param {Float32Array} rows
 * @param {number} states
 * @returns {Lines}
 */
export function sharesOf(rows, states) {
  const known = linesByRows.get(rows);
  if (known) return known;
  const [steps, ...counts] = Array.from({ length: states + 1 }, (_, index) => column(rows, states + 1, index));
  const totals = steps.map((_, row) => counts.reduce((sum, each) => sum + each[row], 0) || 1);
  const lines = { steps, shares: counts.map((each) => each.map((count, row) => count / totals[row])) };
  linesByRows.set(rows, lines);
  return lines;
}

/**
 * @param {Plotted[]} frames one of each run
 * @param {{ name: string, species: boolean }[]} states
 * @param {{ recent?: boolean, axes: string[] }} options
 * @returns {{ span: Ends, height: Ends, plane: (Ends & { code: number })[] }}
 */
export function sharedRanges(frames, states, { recent, axes }) {
  const runs = frames.map(({ series }) => sharesOf(series, states.length));
  const overlays = frames.flatMap((frame) => Object.values(frame.overlays));
  const all = [...runs, ...overlays.map((rows) => sharesOf(rows, states.length))];
  const last = Math.max(...runs.map(({ steps }) => steps.at(-1) ?? 0));
  const ofSpecies = all.flatMap(({ shares }) => shares.filter((_, code) => states[code].species));
  const plane = axes.map((name) => {
    const found = states.findIndex((state) => state.name === name);
    const code = Math.max(0, found);
    const [low, high] = extent(all.map(({ shares }) => shares[code]));
    return { code, ...roundRange(low, high) };
  });
  const latest = { low: Math.max(0, last - RECENT_STEPS), high: Math.max(RECENT_STEPS, last) };
  return {
    span: recent ? latest : roundRange(0, Math.max(SHORTEST_SPAN, last)),
    height: roundRange(0, Math.min(1, extent(ofSpecies)[1])),
    plane,
  };
}
