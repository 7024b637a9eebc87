// Reading what recording.py and document.py wrote into the file.

/**
 * @typedef {object} Recording
 * @property {{states: {name: string, species: boolean}[], story: string, continuous?: boolean}} description
 * @property {object} layout
 * @property {import("../static/guide/about.js").About} about
 * @property {string} caption what sets it apart from the other runs
 * @property {string} [choice] what sets it apart from the others behind the slider
 * @property {string} settings
 * @property {number[]} steps of the frames
 * @property {string[]} frames each a squeezed map, with a byte for each site
 * @property {Record<string, string>[]} seasons at each frame, the value of each parameter that follows a course
 * @property {{step: number, maps: Record<string, import("../static/variation/underlay.js").Laid>}[]} laid
 * @property {Float32Array} series
 * @property {Record<string, number>} lost
 * @property {number[]} marks
 * @property {[number, string][]} notes each is shown from its step on
 */
/** @typedef {{title: string, runs: Recording[], beside: Recording | null, version: string}} Recordings */

/** @type {Record<string, new (buffer: ArrayBuffer) => ArrayBufferView>} */
const STORED_ARRAYS = { uint8: Uint8Array, int32: Int32Array, float32: Float32Array };

/** @param {string} text deflated, and then in base 64 */
function unsqueezed(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = letters.charCodeAt(index);
  const stream = new Response(bytes).body?.pipeThrough(new DecompressionStream("deflate"));
  return new Response(stream).arrayBuffer();
}

/**
 * @param {string} json
 * @returns {Promise<Recordings>}
 */
export async function readRecordings(json) {
  const { content, buffers, distinct, spatialeco } = JSON.parse(json);
  const unpacked = await Promise.all(distinct.map(unsqueezed));
  /** @type {(value: any) => any} */
  const withArrays = (value) => {
    if (Array.isArray(value)) return value.map(withArrays);
    if (value === null || typeof value !== "object") return value;
    if ("$buffer" in value) return new STORED_ARRAYS[value.type](unpacked[buffers[value.$buffer]]);
    return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, withArrays(each)]));
  };
  return { ...withArrays(content), version: spatialeco };
}

/**
 * The run at that step, or at its last if it stopped before, as the page's RunView takes a frame.
 * Only the map that is shown is unpacked, so memory stays near the size of the file.
 * @param {Recording} run
 * @param {number} wanted
 */
export async function frameAt(run, wanted) {
  const index = run.steps.findLastIndex((each) => each <= wanted);
  const [step, state] = [run.steps[index], new Uint8Array(await unsqueezed(run.frames[index]))];
  const tally = new Uint32Array(256);
  for (const code of state) tally[code]++;
  return {
    step,
    state,
    counts: [...tally.subarray(0, run.description.states.length)],
    series: run.series,
    lost: Object.fromEntries(Object.entries(run.lost).filter(([, when]) => when <= step)),
    marks: run.marks,
    notes: run.notes.filter(([from]) => from <= step).map(([, text]) => text),
    now: run.seasons[index],
    maps: run.laid.findLast((each) => each.step <= step)?.maps ?? {},
    overlays: {},
  };
}
