/**
 * Keeps a stale proof from being inserted. The server puts a version on each edit, but
 * vscode-languageclient drops it from code actions, so we apply those edits ourselves.
 */

import * as vscode from "vscode";
import type { Middleware } from "vscode-languageclient/node";

export const APPLY_COMMAND = "isabelle-psl.applyIfCurrent";

export const provideCodeActions: Middleware["provideCodeActions"] = async (
  document,
  range,
  context,
  token,
  next,
) => {
  const version = document.version;
  const actions = await next(document, range, context, token);
  for (const action of actions ?? []) {
    if (action instanceof vscode.CodeAction && action.edit && !action.command) {
      action.command = {
        title: action.title,
        command: APPLY_COMMAND,
        arguments: [document, version, action.edit],
      };
      action.edit = undefined;
    }
  }
  return actions;
};

export async function applyIfCurrent(
  document: vscode.TextDocument,
  version: number,
  edit: vscode.WorkspaceEdit,
): Promise<void> {
  if (document.version !== version || !(await vscode.workspace.applyEdit(edit))) {
    throw new Error("The file changed after this action was offered. Choose it again.");
  }
}
