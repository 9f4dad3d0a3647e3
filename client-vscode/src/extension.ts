/** Wires the parts together. The server starts with the first theory or strategy file. */

import * as vscode from "vscode";

import { registerCommands } from "./commands";
import { Connection } from "./connection";
import { highlightIfUnclaimed, isServed } from "./documents";
import { SECTION } from "./settings";
import { Setup } from "./setup";
import { StatusBar } from "./statusBar";

let running: Connection | undefined;

export function activate(context: vscode.ExtensionContext): void {
  const log = vscode.window.createOutputChannel("Isabelle PSL");
  const statusBar = new StatusBar();
  const setup = new Setup(context, log);
  const connection = (running = new Connection(setup, statusBar, log));
  registerCommands(context, connection, setup, log);

  const opened = async (document: vscode.TextDocument) => {
    await highlightIfUnclaimed(document);
    if (isServed(document)) await connection.start();
  };
  const restartIfWanted = () => connection.wanted && connection.restart();

  context.subscriptions.push(
    log,
    statusBar,
    vscode.workspace.onDidOpenTextDocument(opened),
    // Trust also unlocks the workspace's own serverPath.
    vscode.workspace.onDidGrantWorkspaceTrust(restartIfWanted),
    vscode.workspace.onDidChangeConfiguration(async (change) => {
      if (change.affectsConfiguration(`${SECTION}.serverPath`)) await restartIfWanted();
      else if (change.affectsConfiguration(SECTION)) await connection.sendSettings();
    }),
  );
  for (const document of vscode.workspace.textDocuments) void opened(document);
}

export async function deactivate(): Promise<void> {
  await running?.stop();
}
