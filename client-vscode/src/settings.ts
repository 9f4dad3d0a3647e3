/** The settings as the server wants them. */

import type { WorkspaceConfiguration } from "vscode";

export const SECTION = "isabellePsl";

export const SERVER_KEYS = [
  "isabelle",
  "session",
  "dirs",
  "strategy",
  "timeout",
  "stepTimeout",
  "maxDepth",
  "jobs",
  "smt",
  "style",
  "memoryLimit",
  "store",
  "searchWhileTyping",
  "proveOnSave",
  "writeOnSave",
  "repair",
  "proofTimeout",
] as const;

/**
 * Only what the user set, since a default sent from here would hide isabelle-psl.toml.
 * `trusted` is VS Code's verdict on the workspace, and no settings file can change it.
 */
export function serverSettings(
  configuration: Pick<WorkspaceConfiguration, "inspect">,
  trusted: boolean,
): Record<string, unknown> {
  const settings: Record<string, unknown> = { trusted };
  for (const key of SERVER_KEYS) {
    const levels = configuration.inspect(key);
    // Not `??`: a null in the workspace takes back the user's own setting.
    const set = [levels?.workspaceValue, levels?.globalValue].find((value) => value !== undefined);
    settings[key] = set ?? null;
  }
  return settings;
}
