// Answers each request from the page with the compiler. `host.rs` is the other side.

/** How many printed lines the page keeps, and how often it hears of a run, in milliseconds. */
const MAX_LINES = 1000;
const INTERVAL = 60;

/** @type {WebAssembly.Instance} */
let instance;
let bytes = new Uint8Array();

/** What the run has done, and when the page was last told. */
let progress = { steps: 0, lines: /** @type {string[]} */ ([]), total: 0, told: 0 };

function tell() {
  postMessage({ progress: { ...progress, lines: progress.lines.slice(-MAX_LINES) } });
  progress = { ...progress, lines: [], told: performance.now() };
}

/** @param {{printed?: string, steps?: number, result?: unknown, refusal?: string}} message */
function forward(message) {
  if ("result" in message || "refusal" in message) {
    if (progress.lines.length) tell();
    return postMessage(message);
  }
  progress.steps = message.steps ?? progress.steps;
  if (message.printed) progress.lines.push(message.printed);
  // The first lines go at once, in case a long silence follows. A flood must not swamp the page.
  const isEarly = message.printed && ++progress.total <= 20;
  if (isEarly || performance.now() - progress.told > INTERVAL) tell();
}

/** @type {(start: number, length: number) => Uint8Array} */
const memory = (start, length) =>
  new Uint8Array(/** @type {WebAssembly.Memory} */ (instance.exports.memory).buffer, start >>> 0, length);

const host = {
  /** @type {(start: number) => void} */
  receive: (start) => memory(start, bytes.length).set(bytes),
  /** @type {(start: number, length: number) => void} */
  send: (start, length) => forward(JSON.parse(new TextDecoder().decode(memory(start, length)))),
};

onmessage = async (/** @type {MessageEvent<{module: WebAssembly.Module, request: string}>} */ { data }) => {
  try {
    instance ??= await WebAssembly.instantiate(data.module, { host });
    bytes = new TextEncoder().encode(data.request);
    progress = { steps: 0, lines: [], total: 0, told: 0 };
    /** @type {(length: number) => void} */ (instance.exports.answer)(bytes.length);
  } catch {
    // Calls nest on the browser's own stack, which cannot grow, and memory is limited too.
    postMessage({ refusal: "this program is too deep or too large for a browser; the `whilec` command has more room" });
  }
};
