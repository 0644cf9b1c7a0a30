
// Follows the server, and judges whether what it last sent is still true. Times are in milliseconds, by Date.now:
// performance.now stands still while a phone sleeps.

/**
 * @typedef {{cursor: string, fresh?: boolean, age: number, held: number, phase: number,
 *   ending?: {reason: string, failed: boolean}, layout?: Layout, sketch?: Sketch, rows?: (?number)[][]}} Update
 */

const silenceLimit = 1500; // three of the server's heartbeats
const requestTimeout = 4000; // without a byte; a link that drops gives no error
const retryInterval = 400; // well within the time for which a failed run stays up

/** Why no frame comes, by the server's Phase. */
const phaseReasons = [
  "the input is still being opened.",
  "the input is sending nothing.",
  "the tracker is stuck on a frame.",
  "the results cannot be written: is anything reading them?",
];

/** @param {number} time */
function formatAge(time) {
  const seconds = Math.max(0, time) / 1000;
  if (seconds < 10) return `${seconds.toFixed(1)} s`;
  if (seconds < 120) return `${Math.floor(seconds)} s`;
  return seconds < 7200 ? `${Math.floor(seconds / 60)} min` : `${Math.floor(seconds / 3600)} h`;
}

class Link {
  viewer = Math.random().toString(36).slice(2);
  /** @type {?Update} */ latest = null;
  heardAt = Date.now(); // the last byte
  shownAt = 0; // the earliest that the latest frame can have been tracked
  refused = false; // the last request failed

  /** Asks for updates for ever. @param {(update: Update, frame: ?ImageBitmap) => void} receive */
  async follow(receive) {
    for (;;) {
      try {
        const asked = Date.now(), bytes = await this.request(), lineEnd = bytes.indexOf(10);
        /** @type {Update} */
        const update = JSON.parse(new TextDecoder().decode(bytes.subarray(0, lineEnd)));
        const jpeg = bytes.subarray(lineEnd + 1), frame = jpeg.length ? await createImageBitmap(new Blob([jpeg])) : null;
        const shownAt = asked + update.held - update.age;
        this.shownAt = update.fresh || update.sketch ? shownAt : Math.max(this.shownAt, shownAt);
        this.latest = update;
        this.refused = false;
        receive(update, frame);
      } catch {
        this.refused = true;
        await new Promise(resolve => setTimeout(resolve, retryInterval));
      }
    }
  }

  /** Fetches the next update. A slow link may take any time, so long as bytes keep coming. */
  async request() {
    const query = new URLSearchParams({viewer: this.viewer, after: this.latest?.cursor ?? ""});
    if (document.hidden) query.set("hidden", "");
    const control = new AbortController(), startTimer = () => setTimeout(() => control.abort(), requestTimeout);
    let timer = startTimer();
    try {
      const response = await fetch(`update?${query}`, {signal: control.signal});
      if (!response.ok) throw new Error(response.statusText);
      const reader = response.body.getReader(), chunks = [];
      for (let chunk; !(chunk = await reader.read()).done;) {
        chunks.push(chunk.value);
        this.heardAt = Date.now();
        clearTimeout(timer);
        timer = startTimer();
      }
      const bytes = new Uint8Array(chunks.reduce((sum, chunk) => sum + chunk.length, 0));
      chunks.reduce((offset, chunk) => (bytes.set(chunk, offset), offset + chunk.length), 0);
      return bytes;
    } finally {
      clearTimeout(timer);
    }
  }

  /** Returns the page's state, its name for the user, and the reason for it. @param {Run} run */
  judge(run) {
    const update = this.latest, silence = Date.now() - this.heardAt, age = Date.now() - this.shownAt;
    if (update?.ending?.failed) return {state: "failed", name: "failed", reason: `The run failed: ${update.ending.reason}`};
    if (update?.ending) return {state: "ended", name: "ended", reason: `The run is over: ${update.ending.reason}.`};
    if (this.refused || silence > silenceLimit) {
      return {state: "offline", name: "no connection", reason: "No answer: the link is down, or the program was killed or frozen. Trying again."};
    }
    if (!update) return {state: "connecting", name: "connecting", reason: ""};
    const isStalled = update.age > run.layout.staleAfter, cause = phaseReasons[update.phase];
    if (!run.sketch) return {state: "waiting", name: "waiting", reason: `No frame yet${isStalled ? `: ${cause}` : "."}`};
    if (isStalled) return {state: "stalled", name: "stalled", reason: `No new frame: ${cause}`};
    // Only the server can tell a stall from a slow link, and it gets a heartbeat's time to say which.
    if (age > run.layout.staleAfter + silenceLimit / 2) return {state: "late", name: "late", reason: "Pictures are arriving late: the link is slow."};
    return {state: "live", name: "live", reason: ""};
  }
}
