/** Finding the server, and installing it or Isabelle when the user asks. */

import * as vscode from "vscode";

import { BundledServer } from "./bundledServer";
import { configuredProgram, findProgram } from "./executables";
import { SECTION } from "./settings";

export class Setup {
  private installing: Thenable<boolean> | undefined;

  constructor(
    private readonly context: vscode.ExtensionContext,
    private readonly log: vscode.OutputChannel,
  ) {}

  /** A wrong `serverPath` throws: another server in its place would be a surprise. */
  findServer(): string | undefined {
    return (
      programSetting("serverPath") ?? findProgram("isabelle-psl") ?? this.bundled().installed()
    );
  }

  /** Resolves to false when the user cancels. */
  async installServer(): Promise<boolean> {
    this.installing ??= vscode.window.withProgress(
      {
        location: vscode.ProgressLocation.Notification,
        title: "Installing the PSL server",
        cancellable: true,
      },
      (_, token) => this.install(token),
    );
    try {
      return await this.installing;
    } finally {
      this.installing = undefined;
    }
  }

  /** Runs in a terminal, where the server asks for consent and shows its progress bar. */
  async installIsabelle(): Promise<boolean> {
    const server = this.findServer();
    if (server === undefined) throw new Error("Run “PSL: Install Server” first.");
    const execution = new vscode.ProcessExecution(server, ["install"]);
    const task = new vscode.Task(
      { type: "process" },
      vscode.TaskScope.Workspace,
      "Install Isabelle",
      "PSL",
      execution,
    );
    task.presentationOptions = { focus: true };
    const started = await vscode.tasks.executeTask(task);
    return new Promise((resolve) => {
      const listener = vscode.tasks.onDidEndTaskProcess((event) => {
        if (event.execution !== started) return;
        listener.dispose();
        resolve(event.exitCode === 0);
      });
    });
  }

  private async install(token: vscode.CancellationToken): Promise<boolean> {
    const abort = new AbortController();
    token.onCancellationRequested(() => {
      abort.abort();
    });
    const log = (text: string) => {
      this.log.append(text);
    };
    try {
      await this.bundled().install({
        python: programSetting("pythonPath"),
        log,
        signal: abort.signal,
      });
      return true;
    } catch (error) {
      if (abort.signal.aborted) return false;
      throw error;
    }
  }

  private bundled(): BundledServer {
    return new BundledServer(
      this.context.asAbsolutePath("dist/server"),
      this.context.globalStorageUri.fsPath,
    );
  }
}

function programSetting(key: "serverPath" | "pythonPath"): string | undefined {
  const value = vscode.workspace.getConfiguration(SECTION).get<unknown>(key);
  if (!value) return undefined;
  if (typeof value !== "string") throw new Error(`${SECTION}.${key} must be a path, as a string.`);
  const workspace = vscode.workspace.isTrusted ? vscode.workspace.workspaceFolders?.[0] : undefined;
  return configuredProgram(`${SECTION}.${key}`, value, workspace?.uri.fsPath);
}
