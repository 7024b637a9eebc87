// Elements are built only here, and text only ever becomes text nodes, so no name can become markup.

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(element.style, value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...children.flat(2).filter((child) => child || child === 0));
  return element;
}

export function h(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

export function button(text, onclick, attributes = {}) {
  return h("button", { type: "button", onclick, ...attributes }, text);
}

/** `options` are pairs of a value and its label, or triples with the title of a group. */
export function select(label, options, value, changed) {
  const itemsOf = (group) =>
    options.filter((each) => each[2] === group).map(([each, text]) => h("option", { value: each }, text));
  const groups = [...new Set(options.map((each) => each[2]))];
  const items = groups.map((group) => (group ? h("optgroup", { label: group }, itemsOf(group)) : itemsOf(group)));
  const element = h("select", { "aria-label": label, onchange: () => changed(element.value) }, items);
  element.value = value;
  return element;
}

export function checkbox(label, checked, changed) {
  const box = h("input", { type: "checkbox", checked, onchange: () => changed(box.checked) });
  return h("label", { class: "eco-check" }, box, label);
}

/** On Enter or on leaving the box. A notebook takes Enter for itself, so that no change event follows it. */
export function onEntered(box, entered) {
  let edited = false;
  const finish = () => {
    if (edited) entered(box.value);
    edited = false;
  };
  box.addEventListener("input", () => (edited = true));
  box.addEventListener("blur", finish);
  box.addEventListener("keydown", (event) => event.key === "Enter" && finish());
  return () => edited;
}

export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export function download(name, bytes) {
  const href = URL.createObjectURL(new Blob([bytes]));
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 10000);
}

/** A canvas that fills its parent with one pixel for each of the screen's. */
export class Surface {
  constructor(attributes, resized) {
    this.canvas = h("canvas", attributes);
    this.context = this.canvas.getContext("2d");
    this.width = this.height = 0;
    new ResizeObserver(() => {
      const { clientWidth, clientHeight } = this.canvas;
      this.ratio = window.devicePixelRatio || 1;
      [this.width, this.height] = [clientWidth, clientHeight];
      this.canvas.width = Math.round(clientWidth * this.ratio);
      this.canvas.height = Math.round(clientHeight * this.ratio);
      resized();
    }).observe(this.canvas);
  }

  /** The context, cleared and in CSS pixels; null while the canvas is not on the page. */
  cleared() {
    if (!this.width || !this.height) return null;
    this.context.setTransform(this.ratio, 0, 0, this.ratio, 0, 0);
    this.context.clearRect(0, 0, this.width, this.height);
    return this.context;
  }

  placeOf(event) {
    const box = this.canvas.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  }
}
