// The compiler, in a worker that can be ended at any moment.

/**
 * @typedef {{from: number, to: number, severity: "error" | "warning", message: string, details: string[]}} Problem
 * @typedef {{steps: number, lines: string[], total: number}} Progress
 */

/** A request that was stopped before its reply. */
export class Stopped extends Error {}

const compiled = fetch("whilec.bin").then(async ({ ok, status, body }) => {
  if (!ok) throw new Error(`the server answered ${status} for whilec.bin`);
  const inflated = new Response(body?.pipeThrough(new DecompressionStream("deflate")));
  return WebAssembly.compile(await inflated.arrayBuffer());
});

export class Compiler {
  /** @type {Worker | null} */
  #worker = null;

  /** @type {((reason: Error) => void) | null} */
  #reject = null;

  /**
   * Sends a request of `lib.rs`, stopping any that is still under way. A refusal is thrown.
   * @param {string} name
   * @param {object} request
   * @param {{seconds?: number, onProgress?: (progress: Progress) => void}} options
   * @returns {Promise<any>}
   */
  async ask(name, request, { seconds = 15, onProgress } = {}) {
    const module = await compiled;
    this.stop();
    const worker = (this.#worker ??= new Worker("worker.js", { type: "module" }));
    const slow = new Error(`this took over ${seconds} seconds, and was stopped; the \`whilec\` command is much faster`);
    const timer = Number.isFinite(seconds) ? setTimeout(() => this.stop(slow), seconds * 1000) : undefined;
    return new Promise((resolve, reject) => {
      this.#reject = reject;
      worker.onerror = () => this.stop(new Error("the compiler could not be loaded"));
      worker.onmessage = ({ data }) => {
        if ("progress" in data) return onProgress?.(data.progress);
        // After a fault the worker's memory is not to be trusted, so any refusal ends it.
        if ("refusal" in data) return this.stop(new Error(data.refusal));
        this.#reject = null;
        resolve(data.result);
      };
      // A setting may hold half of a surrogate pair, which is not text.
      const json = JSON.stringify({ [name]: request }, (_, value) => (typeof value === "string" ? wellFormed(value) : value));
      worker.postMessage({ module, request: json });
    }).finally(() => clearTimeout(timer));
  }

  /** @param {Error} reason */
  stop(reason = new Stopped()) {
    if (!this.#reject || !this.#worker) return;
    this.#worker.onmessage = null;
    this.#worker.terminate();
    this.#reject(reason);
    this.#worker = this.#reject = null;
  }
}

/** @type {(text: string) => string} */
const wellFormed = (text) => text.replace(/\p{Surrogate}/gu, "\ufffd");

/** @type {(error: unknown) => string} */
export const reasonOf = (error) => (error instanceof Error ? error.message : String(error));
