import { svg } from "./dom.js";

const [LOOP_WIDTH, LOOP_HEIGHT, NODE_RADIUS] = [270, 142, 10];

/** The states on a ring, with an arrow for each change. Strong changes are bold and slow ones dashed. */
export function loopDiagram(states, arrows) {
  const places = new Map(
    states.map(({ name }, index) => {
      const angle = (2 * Math.PI * (index - 0.5)) / states.length;
      return [name, [LOOP_WIDTH / 2 + 62 * Math.sin(angle), LOOP_HEIGHT / 2 - 52 * Math.cos(angle)]];
    }),
  );
  const inks = new Map(states.map(({ name, ink, color }) => [name, ink === color ? ink : "#6e7781"]));
  const toward = (from, to, distance) =>
    from.map((each, axis) => each + ((to[axis] - each) * distance) / Math.hypot(to[0] - from[0], to[1] - from[1]));
  const paths = arrows.map(({ source, target, weight, slow, paired }) => {
    const [from, to] = [places.get(source), places.get(target)];
    const bow = paired ? 0.38 : 0.15;
    const bend = [(from[0] + to[0]) / 2 + bow * (to[1] - from[1]), (from[1] + to[1]) / 2 - bow * (to[0] - from[0])];
    const [tip, base] = [toward(to, bend, NODE_RADIUS + 2), toward(to, bend, NODE_RADIUS + 10)];
    const wings = [-0.5, 0.5].map((side) => [base[0] + side * (tip[1] - base[1]), base[1] - side * (tip[0] - base[0])]);
    const color = inks.get(target);
    const dashes = slow ? "4 3" : paired && "1.5 2";
    const line = { fill: "none", stroke: color, "stroke-width": 1 + 2 * weight, "stroke-dasharray": dashes };
    return svg(
      "g",
      { opacity: Math.min(1, 0.6 + 2 * weight) },
      svg("path", { d: `M${toward(from, bend, NODE_RADIUS + 2)}Q${bend} ${base}`, ...line }),
      svg("polygon", { points: [tip, ...wings].join(" "), fill: color }),
    );
  });
  const nodes = states.flatMap(({ name, color }) => {
    const [cx, cy] = places.get(name);
    const side = cx < LOOP_WIDTH / 2 - 1 ? -1 : 1;
    const label = { x: cx + side * (NODE_RADIUS + 4), y: cy + 4, "text-anchor": side < 0 ? "end" : "start" };
    return [svg("circle", { cx, cy, r: NODE_RADIUS, fill: color, stroke: "#8c959f" }), svg("text", label, name)];
  });
  const words = arrows.map(({ source, target }) => `${source} to ${target}`).join(", ");
  const title = svg(
    "title",
    {},
    "What a site can become. Bold arrows are likely, dashed ones act on some steps only, and dotted ones change two neighbors at once.",
  );
  return svg(
    "svg",
    { class: "eco-loop", viewBox: `0 0 ${LOOP_WIDTH} ${LOOP_HEIGHT}`, role: "img", "aria-label": `Changes: ${words}` },
    title,
    paths,
    nodes,
  );
}
