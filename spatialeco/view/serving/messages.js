// A message on the page's socket, as bytes. messages.py explains the layout.

const LENGTH_BYTES = 4;
const HEAD_BYTES = 2 * LENGTH_BYTES;

/** @param {Uint8Array[]} pieces */
function joined(pieces) {
  const whole = new Uint8Array(pieces.reduce((sum, piece) => sum + piece.length, 0));
  let start = 0;
  for (const piece of pieces) {
    whole.set(piece, start);
    start += piece.length;
  }
  return whole;
}

/**
 * @param {object} content
 * @param {ArrayBuffer[]} buffers
 */
export function encodeMessage(content, buffers) {
  const text = new TextEncoder().encode(JSON.stringify([content, buffers.map((each) => each.byteLength)]));
  const message = joined([new Uint8Array(HEAD_BYTES), text, ...buffers.map((each) => new Uint8Array(each))]);
  const head = new DataView(message.buffer);
  head.setUint32(0, message.length - LENGTH_BYTES, true);
  head.setUint32(LENGTH_BYTES, text.length, true);
  return message;
}

/** Puts together the pieces in which a message arrives. */
export class Inbox {
  /** @type {Uint8Array[]} */
  pieces = [];
  missing = 0;

  /**
   * @param {ArrayBuffer} piece
   * @returns {{content: any, buffers: Uint8Array[]} | null} the message, once it is whole
   */
  add(piece) {
    if (!this.pieces.length) this.missing = LENGTH_BYTES + new DataView(piece).getUint32(0, true);
    this.pieces.push(new Uint8Array(piece));
    this.missing -= piece.byteLength;
    if (this.missing > 0) return null;
    const message = joined(this.pieces.splice(0));
    let end = HEAD_BYTES + new DataView(message.buffer).getUint32(LENGTH_BYTES, true);
    /** @type {[any, number[]]} */
    const [content, sizes] = JSON.parse(new TextDecoder().decode(message.subarray(HEAD_BYTES, end)));
    const buffers = sizes.map((size) => {
      end += size;
      return message.subarray(end - size, end);
    });
    return { content, buffers };
  }
}
