/**
 * The commands of the palette and the keys. Their ids begin `isabelle-psl.`, since the language
 * client registers the server's own, which take arguments, as `isabellePsl.`.
 */

import * as vscode from "vscode";

import type { Connection } from "./connection";
import { isTheory } from "./documents";
import { notify, SHOW_LOG } from "./notify";
import type { Setup } from "./setup";
import { MENU_COMMAND } from "./statusBar";
import { messageOf } from "./text";
import { APPLY_COMMAND, applyIfCurrent } from "./versionedEdits";

type Handler = (...args: never[]) => unknown;

interface Manifest {
  contributes: { commands: { command: string; title: string }[] };
}

export function registerCommands(
  context: vscode.ExtensionContext,
  connection: Connection,
  setup: Setup,
  log: vscode.OutputChannel,
): void {
  const atCaret =
    (command: string) =>
    ({ document, selection }: vscode.TextEditor, ...more: string[]) => {
      const { line, character } = selection.active;
      return connection.execute(command, document.uri.toString(), { line, character }, ...more);
    };
  const proveHere = atCaret("isabellePsl.prove");
  let lastStrategy = "";

  const handlers: Record<string, Handler> = {
    "isabelle-psl.proveHere": inTrustedTheory((editor) => proveHere(editor)),
    "isabelle-psl.proveHereWith": inTrustedTheory(async (editor) => {
      const strategy = await vscode.window.showInputBox({
        title: "Prove with a strategy",
        placeHolder: "A name, or an expression such as Thens [Dynamic (Induct), Auto, IsSolved]",
        value: lastStrategy,
      });
      if (!strategy?.trim()) return;
      lastStrategy = strategy;
      await proveHere(editor, strategy);
    }),
    "isabelle-psl.improveHere": inTrustedTheory(atCaret("isabellePsl.improve")),
    "isabelle-psl.proveFile": inTrustedTheory(({ document }) =>
      connection.execute("isabellePsl.proveFile", document.uri.toString()),
    ),
    "isabelle-psl.insertAll": inTrustedTheory(({ document }) =>
      connection.execute("isabellePsl.insertAll", document.uri.toString()),
    ),
    "isabelle-psl.stop": () => connection.wanted && connection.execute("isabellePsl.stop"),
    "isabelle-psl.restart": () => connection.restart(),
    "isabelle-psl.installServer": async () => (await setup.installServer()) && connection.restart(),
    "isabelle-psl.installIsabelle": async () =>
      (await setup.installIsabelle()) && connection.restart(),
    "isabelle-psl.showLog": () => {
      log.show(true);
    },
    [MENU_COMMAND]: () => showMenu(context.extension.packageJSON as Manifest),
    [APPLY_COMMAND]: applyIfCurrent,
  };
  for (const [command, handler] of Object.entries(handlers)) {
    context.subscriptions.push(vscode.commands.registerCommand(command, reportingFailure(handler)));
  }
}

function reportingFailure(handler: Handler): Handler {
  return async (...args) => {
    try {
      await handler(...args);
    } catch (error) {
      notify("error", messageOf(error), SHOW_LOG);
    }
  };
}

function inTrustedTheory(action: (editor: vscode.TextEditor) => Promise<void>): Handler {
  return async () => {
    const editor = vscode.window.activeTextEditor;
    if (!editor || !isTheory(editor.document)) {
      notify("warning", "Open a .thy file first.");
    } else if (!vscode.workspace.isTrusted) {
      notify(
        "warning",
        "Proof search runs the ML code of this theory, so it needs a trusted workspace.",
        {
          "Manage Trust": "workbench.trust.manage",
        },
      );
    } else {
      await action(editor);
    }
  };
}

async function showMenu(manifest: Manifest): Promise<void> {
  const items = manifest.contributes.commands.map(({ command, title }) => ({
    command,
    label: title,
  }));
  const chosen = await vscode.window.showQuickPick(items, { title: "Isabelle PSL" });
  if (chosen) await vscode.commands.executeCommand(chosen.command);
}
