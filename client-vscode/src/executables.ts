/** Finding programs without a shell, and never in the folder that happens to be open. */

import * as fs from "node:fs";
import * as os from "node:os";
import * as path from "node:path";

export const WINDOWS = process.platform === "win32";

export function isExecutable(file: string): boolean {
  try {
    fs.accessSync(file, fs.constants.X_OK);
    return fs.statSync(file).isFile();
  } catch {
    return false;
  }
}

/** The PATH, then folders that an editor started from the desktop often lacks. */
export function searchFolders(): string[] {
  const usual = [path.join(os.homedir(), ".local", "bin")];
  if (process.platform === "darwin") usual.push("/opt/homebrew/bin", "/usr/local/bin");
  return [...(process.env.PATH ?? "").split(path.delimiter), ...usual];
}

export function findProgram(name: string, folders = searchFolders()): string | undefined {
  const file = WINDOWS && !name.endsWith(".exe") ? `${name}.exe` : name;
  // A relative entry such as "." would run a program of an untrusted workspace.
  return folders
    .filter((folder) => path.isAbsolute(folder))
    .map((folder) => path.join(folder, file))
    .find(isExecutable);
}

/** The program that a setting names: bare, absolute, under `~`, or relative to the workspace. */
export function configuredProgram(setting: string, value: string, workspace?: string): string {
  const expanded = value.replace(/^~(?=[/\\])/, () => os.homedir());
  const bare = path.basename(expanded) === expanded;
  const file = bare ? findProgram(expanded) : path.resolve(workspace ?? os.homedir(), expanded);
  if (file === undefined) throw new Error(`${setting} names ${value}, which is not on the PATH.`);
  if (!isExecutable(file)) throw new Error(`${setting} names ${file}, which is not a program.`);
  return file;
}
