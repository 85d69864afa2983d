// Starting and stopping the server, with stand-ins for VS Code and its client library.

const assert = require("node:assert/strict");
const { readFileSync } = require("node:fs");
const { test } = require("node:test");
const { runInNewContext } = require("node:vm");

/**
 * Loads the extension. Its client can start any command but `absent`.
 * @param {{path: string}} settings
 */
function load(settings) {
  /** @type {string[]} */
  const events = [];
  /** @type {Record<string, Function>} */
  const handlers = {};
  class LanguageClient {
    /** @param {[string, string, {command: string, args: string[]}]} args */
    constructor(...[, , server]) {
      this.line = [server.command, ...server.args].join(" ");
    }
    isRunning = () => !this.line.startsWith("absent");
    start = async () => (this.isRunning() ? events.push(`start ${this.line}`) : Promise.reject());
    dispose = async () => events.push(`stop ${this.line}`);
  }
  const vscode = {
    commands: { registerCommand: (/** @type {string} */ name, /** @type {Function} */ run) => (handlers[name] = run) },
    window: { showErrorMessage: (/** @type {string} */ message) => events.push(message) },
    workspace: {
      getConfiguration: () => ({ get: () => settings.path }),
      onDidChangeConfiguration: (/** @type {Function} */ run) => (handlers.change = run),
    },
  };
  /** @type {{exports: Record<string, Function>}} */
  const module = { exports: {} };
  runInNewContext(readFileSync(require.resolve("./extension.js"), "utf8"), {
    module,
    require: (/** @type {string} */ name) => (name === "vscode" ? vscode : { LanguageClient }),
  });
  return { extension: module.exports, events, handlers };
}

test("the command restarts the server, and closing stops it", async () => {
  const { extension, events, handlers } = load({ path: "" });
  await extension.activate({ subscriptions: [] });
  handlers["whilec.restart"]();
  await extension.deactivate();
  assert.deepEqual(events, ["start whilec lsp", "stop whilec lsp", "start whilec lsp", "stop whilec lsp"]);
});

test("a missing command is explained, and a new path takes effect at once", async () => {
  const settings = { path: "absent" };
  const { extension, events, handlers } = load(settings);
  await extension.activate({ subscriptions: [] });
  assert.match(events.shift() ?? "", /whilec\.path/);
  settings.path = "bin/whilec";
  handlers.change({ affectsConfiguration: (/** @type {string} */ name) => name === "whilec.path" });
  await extension.deactivate();
  assert.deepEqual(events, ["start bin/whilec lsp", "stop bin/whilec lsp"]);
});
