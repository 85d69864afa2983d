// Starts `whilec lsp` for VS Code. The server does everything else.

const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {LanguageClient | undefined} */
let client;

/** The last restart, so that the next one waits for it. */
let restarting = Promise.resolve();

async function start() {
  const command = vscode.workspace.getConfiguration("whilec").get("path", "") || "whilec";
  client = new LanguageClient(
    "whilec",
    "WHILE",
    { command, args: ["lsp"] },
    { documentSelector: [{ language: "while" }], synchronize: { configurationSection: "whilec" } },
  );
  try {
    await client.start();
  } catch {
    vscode.window.showErrorMessage(
      `Cannot start "${command} lsp". Install whilec, or give its full path in the setting whilec.path.`,
    );
  }
}

async function stop() {
  const old = client;
  client = undefined;
  // The client ends a server that does not answer, and then reports that it had to.
  if (old?.isRunning()) await old.dispose().catch(() => {});
}

function restart() {
  restarting = restarting.then(stop).then(start);
  return restarting;
}

/** @param {vscode.ExtensionContext} context */
function activate(context) {
  context.subscriptions.push(
    vscode.commands.registerCommand("whilec.restart", restart),
    vscode.workspace.onDidChangeConfiguration((change) => {
      if (change.affectsConfiguration("whilec.path")) restart();
    }),
  );
  return restart();
}

function deactivate() {
  return restarting.then(stop);
}

module.exports = { activate, deactivate };
