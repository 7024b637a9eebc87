// The served page's way to Python, with the methods of a notebook's widget model. It mends itself after a drop.
import { encodeMessage, Inbox } from "./messages.js";

const TICK_MS = 250;
const MOST_SILENT_TICKS = 7; // the server beats twice a second. Ticks, unlike the clock, stand still while a phone sleeps.
const TICKS_A_PROBE = 2;
const PROBE_MS = 2500;
const LEAVING = 4000;

/**
 * Beside replies, which are "msg:custom", it tells of the "link": that is "lost", and then either "back", with the
 * request in flight sent again, or "restarted", if the server no longer has this tab's session.
 */
export class Link {
  /** @type {{event: string, listener: Function}[]} */
  listeners = [];
  /** @type {{id: string, message: Uint8Array<ArrayBuffer>} | null} */
  inFlight = null;
  token = "";
  isLost = false;
  isGreeted = false;
  silentTicks = 0;

  constructor() {
    this.name = crypto.getRandomValues(new Uint32Array(4)).join("-");
    this.socket = this.connect();
    setInterval(() => this.tick(), TICK_MS);
    // A page that is kept for the Back button keeps its session too.
    addEventListener("pagehide", (event) => event.persisted || this.socket.close(LEAVING));
  }

  /** @param {string} name */
  get(name) {
    return name === "_whole_page";
  }

  /**
   * @param {string} event
   * @param {Function} listener
   */
  on(event, listener) {
    this.listeners.push({ event, listener });
  }

  /**
   * @param {string} event
   * @param {Function} listener
   */
  off(event, listener) {
    this.listeners = this.listeners.filter((each) => each.event !== event || each.listener !== listener);
  }

  /**
   * @param {{id: string}} request
   * @param {unknown} _callbacks
   * @param {ArrayBuffer[]} buffers
   */
  send(request, _callbacks, buffers = []) {
    this.inFlight = { id: request.id, message: encodeMessage(request, buffers) };
    this.sendInFlight();
  }

  sendInFlight() {
    if (this.inFlight && this.isGreeted && this.socket.readyState === WebSocket.OPEN) {
      this.socket.send(this.inFlight.message);
    }
  }

  /**
   * @param {string} event
   * @param {unknown[]} details
   */
  tell(event, ...details) {
    for (const each of this.listeners) if (each.event === event) each.listener(...details);
  }

  connect() {
    const socket = new WebSocket(new URL(`/_spatialeco/socket/${this.name}`, location.href.replace(/^http/, "ws")));
    const inbox = new Inbox();
    socket.binaryType = "arraybuffer";
    socket.onmessage = ({ data }) => {
      this.silentTicks = 0;
      if (!this.isGreeted) return this.greeted(data);
      this.found("back");
      const reply = typeof data === "string" ? null : inbox.add(data);
      if (!reply) return;
      if (reply.content.id === this.inFlight?.id) this.inFlight = null;
      this.tell("msg:custom", reply.content, reply.buffers);
    };
    socket.onclose = () => (this.silentTicks = Math.max(this.silentTicks, MOST_SILENT_TICKS));
    this.isGreeted = false;
    this.silentTicks = 0;
    return socket;
  }

  /** @param {string} token names the session, and is the first thing that a socket hears */
  greeted(token) {
    const isAnother = this.token !== "" && token !== this.token;
    this.token = token;
    this.isGreeted = true;
    if (isAnother) this.inFlight = null;
    this.sendInFlight();
    this.found(isAnother ? "restarted" : "back");
  }

  /** @param {"back" | "restarted"} how */
  found(how) {
    if (!this.isLost) return;
    this.isLost = false;
    this.tell("link", how);
  }

  tick() {
    this.silentTicks += 1;
    if (this.silentTicks <= MOST_SILENT_TICKS) return;
    if (!this.isLost) {
      this.isLost = true;
      this.tell("link", "lost");
    }
    if (this.silentTicks % TICKS_A_PROBE === 0) this.probe();
  }

  /** A browser makes each new socket wait longer after one has failed, so a plain request finds out first. */
  async probe() {
    const answer = await fetch("/_spatialeco/ready", {
      cache: "no-store",
      signal: AbortSignal.timeout(PROBE_MS),
    }).catch(() => null);
    // Meanwhile the old socket may have spoken, or another probe may have got through.
    if (!answer?.ok || this.silentTicks <= MOST_SILENT_TICKS) return;
    this.socket.onmessage = this.socket.onclose = null;
    this.socket.close();
    this.socket = this.connect();
  }
}
