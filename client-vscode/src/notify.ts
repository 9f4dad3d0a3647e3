/** Notifications whose text stays text. */

import * as vscode from "vscode";

import { withoutLinks } from "./text";

const SHOW = {
  error: vscode.window.showErrorMessage,
  warning: vscode.window.showWarningMessage,
  information: vscode.window.showInformationMessage,
};

export type Severity = keyof typeof SHOW;

/** `buttons` maps each label to the command that it runs. Nobody waits for the answer. */
export function notify(
  severity: Severity,
  text: string,
  buttons: Record<string, string> = {},
): void {
  void SHOW[severity](withoutLinks(text), ...Object.keys(buttons)).then((label) => {
    const command = label && buttons[label];
    if (command) void vscode.commands.executeCommand(command);
  });
}

export const SHOW_LOG = { "Show Log": "isabelle-psl.showLog" };
