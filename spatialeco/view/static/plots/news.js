// Python sends only the rows of a series that the browser lacks.

/** @typedef {Float32Array | { keep: [number, number], add: Float32Array }} News */

/**
 * @param {News} news
 * @param {Float32Array} known
 * @returns {Float32Array}
 */
function withNews(news, known) {
  if (news instanceof Float32Array) return news;
  const kept = known.subarray(...news.keep);
  const rows = new Float32Array(kept.length + news.add.length);
  rows.set(kept);
  rows.set(news.add, kept.length);
  return rows;
}

/**
 * A run's frame with its series whole.
 * @param {{ series: News, overlays: Record<string, News> }} frame
 * @param {any} before the last one, as this returned it
 */
export function completed(frame, before) {
  const overlays = Object.entries(frame.overlays).map(([name, news]) => [name, withNews(news, before?.overlays[name])]);
  return { ...frame, series: withNews(frame.series, before?.series), overlays: Object.fromEntries(overlays) };
}
