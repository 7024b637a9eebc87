// The browser keeps the file, and sends it again whenever an option for reading it changes.
import { button, h, onEntered } from "./dom.js";

const UPLOAD_HINTS = {
  radius: "for points",
  habitat_value: "all but 0",
  label: "0=empty, *=prey",
  read_as: "raster, points…",
  skip_missing: "yes, no",
  start_date: "the earliest",
  separator: "tab, comma…",
  decimal: "point, comma",
  degrees: "yes, no",
  header: "yes, no",
  row_names: "yes, no",
};

export class UploadForm {
  /** `send(name, options, bytes)` resolves to notes on how the file was read, or to nothing if it was refused. */
  constructor({ bytes, options }, send, say) {
    Object.assign(this, { mostBytes: bytes, send, say });
    const picker = h("input", { type: "file", hidden: true });
    picker.addEventListener("change", () => this.choose(picker.files[0]).finally(() => (picker.value = "")));
    this.boxes = new Map(
      options.map((name) => [name, h("input", { type: "text", "aria-label": name, placeholder: UPLOAD_HINTS[name] })]),
    );
    this.boxes.forEach((box) => onEntered(box, () => this.upload()));
    const fields = [...this.boxes].map(([name, box]) =>
      h("label", { class: "eco-field" }, h("span", { class: "eco-name" }, name), box),
    );
    this.notes = h("small", { class: "eco-wide" });
    this.name = h("summary");
    this.details = h(
      "details",
      { class: "eco-wide", hidden: true },
      this.name,
      h("div", { class: "eco-fields" }, this.notes, fields),
    );
    this.opener = h(
      "div",
      { class: "eco-field eco-end" },
      button("Upload a map…", () => picker.click()),
      picker,
    );
  }

  async choose(file) {
    if (!file) return;
    if (file.size > this.mostBytes) {
      this.say(
        `${file.name} is over the page's limit of ${this.mostBytes / 1e6} MB. Give it to spatialeco view with --habitat.`,
        true,
      );
      return;
    }
    this.file = { name: file.name, bytes: await file.arrayBuffer() };
    this.boxes.forEach((box) => (box.value = ""));
    this.details.hidden = false;
    await this.upload();
  }

  async upload() {
    const options = Object.fromEntries([...this.boxes].map(([name, box]) => [name, box.value]));
    const notes = await this.send(this.file.name, options, this.file.bytes);
    if (notes) this.last = { ...this.file, options };
    this.notes.textContent = notes?.join(" ") ?? "";
    this.name.textContent = notes ? `How ${this.file.name} is read` : `Not read yet: ${this.file.name}`;
    const warnings = notes?.filter((note) => note.startsWith("Warning: ")) ?? [];
    if (notes) this.say([notes[0], ...warnings].join(" "), warnings.length > 0);
    else this.details.open = true;
  }
}
