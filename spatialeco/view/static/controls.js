// A control for each kind of field that Python describes. Python checks the values, so these take any text.
import { button, checkbox, h, onEntered, select } from "./dom.js";
import { brushValue, wayMenu } from "./variation/ways.js";

function textBox(field, change) {
  const attributes = {
    type: "text",
    "aria-label": field.name,
    title: field.meaning,
    spellcheck: "false",
    autocomplete: "off",
  };
  const box = h("input", attributes);
  const isTyping = onEntered(box, change);
  return [box, (value) => isTyping() || (box.value = value)];
}

function caption({ name, symbol, label }) {
  return h("span", { class: "eco-name" }, label ?? name.replace("start.", ""), symbol && h("em", {}, symbol));
}

/** Returns the element, and a function that shows a value in it. A `live` slider acts while it is dragged. */
export function control(field, change, live, painter) {
  const meaning = field.meaning && h("small", {}, field.meaning);
  if (field.kind === "choice") {
    const menu = select(field.name, field.options, field.value, change);
    return [h("label", { class: "eco-field eco-choice" }, caption(field), menu), (value) => (menu.value = value)];
  }
  if (field.kind === "switch") {
    const label = checkbox(caption(field), field.value, change);
    return [h("div", { class: "eco-wide" }, label, meaning), (value) => (label.firstChild.checked = value)];
  }
  const ways = field.ways && wayMenu(field, change);
  const showWay = () => ways && ((ways.querySelector("select") ?? ways).value = field.way);
  if (field.kind === "varied") {
    const brush = field.way === "painted" && brushValue(field, painter);
    const heading = h("div", { class: "eco-row" }, caption(field), ways);
    return [h("div", { class: "eco-wide" }, heading, meaning, brush), showWay];
  }
  const [box, showText] = textBox(field, change);
  if (field.kind === "text") {
    const another =
      field.name === "seed" && button("↻", () => change("new"), { "aria-label": "New seed", title: "New seed" });
    const label = h("label", { class: "eco-field" }, caption(field), h("span", { class: "eco-row" }, box, another));
    return [live ? h("div", { class: "eco-wide" }, label, meaning) : label, showText];
  }
  const range = h("input", {
    type: "range",
    min: field.low,
    max: field.high,
    step: field.step,
    "aria-label": `${field.name} slider`,
  });
  range.addEventListener("input", () => showText(range.value));
  range.addEventListener(live ? "input" : "change", () => change(range.value));
  const show = (value) => {
    showWay();
    box.style.minWidth = `${Math.min(12, String(value).length) + 1.5}ch`;
    showText(value);
    range.value = value === "inf" ? field.high : value;
  };
  const heading = h("div", { class: "eco-row" }, caption(field), ways, box);
  return [h("div", { class: `eco-wide eco-slider${field.label ? " eco-setting" : ""}` }, heading, range, meaning), show];
}
