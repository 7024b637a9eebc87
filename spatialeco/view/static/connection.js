// Requests go to Python one at a time, so neither side can build a queue of frames.

const ARRAYS = { uint8: Uint8Array, int32: Int32Array, float32: Float32Array };
const PATIENCE_MS = 120000;
const SLOW_MS = 600;

function unpacked(value, buffers) {
  if (Array.isArray(value)) return value.map((each) => unpacked(each, buffers));
  if (value === null || typeof value !== "object") return value;
  if ("$buffer" in value) {
    const view = buffers[value.$buffer];
    const bytes = view.buffer ? view.buffer.slice(view.byteOffset, view.byteOffset + view.byteLength) : view;
    return new ARRAYS[value.type](bytes);
  }
  return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, unpacked(each, buffers)]));
}

export class Connection {
  /** `listener` has setup(description), failed(message, request), waiting(boolean) and linked(state). */
  constructor(model, listener) {
    this.model = model;
    this.listener = listener;
    this.queue = [];
    this.known = {};
    this.receive = (reply, buffers) => reply.id === this.current?.id && this.finish(unpacked(reply, buffers));
    model.on("msg:custom", this.receive);
    model.on("link", (state) => this.linked(state));
  }

  linked(state) {
    this.timers?.forEach(clearTimeout);
    if (state === "restarted") {
      const dropped = [this.current, ...this.queue];
      Object.assign(this, { current: null, queue: [], known: {}, halted: true });
      dropped.forEach((request) => request?.resolve());
    }
    this.listener.linked(state);
  }

  resume() {
    this.halted = false;
  }

  /** Resolves to the result, or to undefined after an error. A request replaces a waiting one with its `key`. */
  ask(name, parameters = {}, { key, data } = {}) {
    if (this.halted) return Promise.resolve();
    return new Promise((resolve) => {
      const request = { id: Math.random().toString(36), name, parameters, key, data, resolve };
      const place = key ? this.queue.findIndex((each) => each.key === key) : -1;
      if (place >= 0) this.queue.splice(place, 1)[0].resolve();
      this.queue.push(request);
      this.sendNext();
    });
  }

  isWaiting(key) {
    return this.queue.some((each) => each.key === key);
  }

  sendNext() {
    if (this.current || !this.queue.length) return;
    const { id, name, parameters, data } = (this.current = this.queue.shift());
    this.timers = [
      setTimeout(() => this.listener.waiting(true), SLOW_MS),
      setTimeout(() => this.finish({ error: "Python does not answer. Check that it is still running." }), PATIENCE_MS),
    ];
    this.model.send({ id, name, arguments: parameters, ...this.known }, undefined, data ? [data] : []);
  }

  finish({ result, error, setup }) {
    const request = this.current;
    this.timers.forEach(clearTimeout);
    this.listener.waiting(false);
    try {
      if (setup) {
        this.known = { revision: setup.revision, epoch: setup.epoch };
        this.listener.setup(setup);
      }
      if (error) this.listener.failed(error, request.name);
    } finally {
      this.current = null;
      request.resolve(error ? undefined : result);
      this.sendNext();
    }
  }

  close() {
    this.model.off("msg:custom", this.receive);
    this.timers?.forEach(clearTimeout);
  }
}
