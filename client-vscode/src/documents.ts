/** Which documents are ours. They go by file name, whichever extension owns their language. */

import * as vscode from "vscode";

export const SERVED = [{ scheme: "file", pattern: "**/*.{thy,psl}" }];

export function isServed(document: vscode.TextDocument): boolean {
  return vscode.languages.match(SERVED, document) > 0;
}

export function isTheory(document: vscode.TextDocument): boolean {
  return isServed(document) && document.fileName.endsWith(".thy");
}

/**
 * Highlights a theory that no extension has claimed. Claiming `.thy` in package.json would take it
 * from Isabelle/VSCode, whose server and encoding depend on its own language id.
 */
export async function highlightIfUnclaimed(document: vscode.TextDocument): Promise<void> {
  if (document.languageId === "plaintext" && document.fileName.endsWith(".thy")) {
    await vscode.languages.setTextDocumentLanguage(document, "isabelle-psl-theory");
  }
}
