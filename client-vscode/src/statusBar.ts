/** The status bar item, shown beside theories and strategy files only. */

import * as vscode from "vscode";

import { isServed } from "./documents";
import { appearance, quiet, type ServerStatus } from "./status";

export const MENU_COMMAND = "isabelle-psl.showMenu";

export class StatusBar implements vscode.Disposable {
  private readonly item = vscode.window.createStatusBarItem(
    "status",
    vscode.StatusBarAlignment.Left,
  );
  private readonly listener = vscode.window.onDidChangeActiveTextEditor(() => {
    this.render();
  });
  private status = quiet("idle", "");

  constructor() {
    this.item.name = "Isabelle PSL";
    this.item.command = MENU_COMMAND;
    this.render();
  }

  show(status: ServerStatus): void {
    this.status = status;
    this.render();
  }

  dispose(): void {
    this.listener.dispose();
    this.item.dispose();
  }

  private render(): void {
    const { text, tooltip, failed } = appearance(this.status, vscode.workspace.isTrusted);
    this.item.text = text;
    this.item.tooltip = tooltip;
    this.item.backgroundColor = failed
      ? new vscode.ThemeColor("statusBarItem.errorBackground")
      : undefined;
    const document = vscode.window.activeTextEditor?.document;
    if (document && isServed(document)) this.item.show();
    else this.item.hide();
  }
}
