// A plot as a picture. It is drawn again at a size for a slide, whatever its size on the screen.
import { button, download, h } from "../dom.js";

const PICTURE = { width: 720, height: 440, ratio: 2, keyHeight: 22, inset: 8 };

/**
 * @param {CanvasRenderingContext2D} context
 * @param {{ name: string, color: string }[]} lines
 * @returns {number} the height that it takes
 */
function drawKey(context, lines) {
  let [x, row] = [56, 0];
  Object.assign(context, { textAlign: "left", textBaseline: "middle" });
  for (const { name, color } of lines) {
    const width = 40 + context.measureText(name).width;
    if (x + width > PICTURE.width) [x, row] = [56, row + 1];
    const y = PICTURE.height + (row + 0.5) * PICTURE.keyHeight;
    context.fillStyle = color;
    context.fillRect(x, y - 2, 18, 4);
    context.fillStyle = "#24292f";
    context.fillText(name, x + 24, y);
    x += width;
  }
  return lines.length ? (row + 1) * PICTURE.keyHeight : 0;
}

/**
 * @param {any} plot what has a `surface` and draws on it in `render()`
 * @param {string} label
 */
function savePicture(plot, label) {
  const { width, height, ratio, inset } = PICTURE;
  const sheet = h("canvas", { width: width * ratio, height: 2 * height * ratio });
  const context = sheet.getContext("2d");
  context.scale(ratio, ratio);
  const surface = { context, width, height, cleared: () => context };
  const large = Object.assign(Object.create(plot), { surface, textScale: 1, readout: null });
  large.render();
  const drawn = height + drawKey(context, large.named ?? []);
  const picture = h("canvas", { width: (width + 2 * inset) * ratio, height: (drawn + 2 * inset) * ratio });
  const paper = picture.getContext("2d");
  paper.fillStyle = "white";
  paper.fillRect(0, 0, picture.width, picture.height);
  paper.drawImage(sheet, inset * ratio, inset * ratio);
  const name = `${label.toLowerCase().replaceAll(/\W+/g, "-")}.png`;
  picture.toBlob((/** @type {Blob} */ blob) => download(name, blob));
}

/**
 * @param {any} plot
 * @param {string} label its first sentence names the picture
 * @returns {HTMLButtonElement}
 */
export function saveButton(plot, label) {
  const name = label.split(".")[0];
  return button("PNG", () => savePicture(plot, name), { class: "eco-save", title: `Save this plot: ${name}` });
}
