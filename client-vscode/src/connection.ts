/** The life of the language server: started on demand, and restarted one request at a time. */

import * as vscode from "vscode";
import * as lsp from "vscode-languageclient/node";

import { SERVED } from "./documents";
import { notify, type Severity, SHOW_LOG } from "./notify";
import { SECTION, serverSettings } from "./settings";
import type { Setup } from "./setup";
import { quiet, type ServerStatus } from "./status";
import type { StatusBar } from "./statusBar";
import { messageOf } from "./text";
import { provideCodeActions } from "./versionedEdits";

const STATUS = new lsp.NotificationType<ServerStatus>("isabellePsl/status");
const SEVERITIES: Record<number, Severity> = {
  [lsp.MessageType.Error]: "error",
  [lsp.MessageType.Warning]: "warning",
};
/** Long enough for the server to shut its Isabelle down. */
const STOP_MILLISECONDS = 10_000;

/** The library announces one failure up to three times. We log those, and say it once ourselves. */
class QuietClient extends lsp.LanguageClient {
  override error(message: string, data?: unknown): void {
    super.error(message, data, false);
  }
}

export class Connection {
  /** The latest attempt to start; it resolves to nothing if that failed, and never rejects. */
  private attempt: Promise<lsp.LanguageClient | undefined> | undefined;

  constructor(
    private readonly setup: Setup,
    private readonly statusBar: StatusBar,
    private readonly log: vscode.OutputChannel,
  ) {}

  get wanted(): boolean {
    return this.attempt !== undefined;
  }

  /** Tries once, so that a missing server is one message and not one for each file. */
  start(): Promise<lsp.LanguageClient | undefined> {
    return (this.attempt ??= this.launch());
  }

  restart(): Promise<lsp.LanguageClient | undefined> {
    return (this.attempt = this.stop().then(() => this.launch()));
  }

  async stop(): Promise<void> {
    const client = await this.attempt;
    if (!client?.needsStop()) return;
    await client.dispose(STOP_MILLISECONDS).catch((error: unknown) => {
      this.log.appendLine(`The server did not stop cleanly: ${messageOf(error)}`);
    });
  }

  /** Runs a command of the server, bringing the server back first if it is gone. */
  async execute(command: string, ...args: unknown[]): Promise<void> {
    const earlier = await this.attempt;
    const client = earlier?.needsStop() ? earlier : await this.restart();
    await client?.sendRequest(lsp.ExecuteCommandRequest.type, { command, arguments: args });
  }

  async sendSettings(): Promise<void> {
    const client = await this.attempt;
    if (!client?.isRunning()) return;
    await client.sendNotification(lsp.DidChangeConfigurationNotification.type, {
      settings: { [SECTION]: currentSettings() },
    });
  }

  private async launch(): Promise<lsp.LanguageClient | undefined> {
    try {
      const server = this.setup.findServer();
      if (server === undefined) {
        this.offerInstall();
        return undefined;
      }
      this.log.appendLine(`Starting ${server}`);
      this.statusBar.show(quiet("idle", ""));
      const client = this.createClient(server);
      await client.start().catch(() => undefined);
      if (!client.isRunning()) throw new Error(`\`${server} lsp\` failed; the log has its output.`);
      return client;
    } catch (error) {
      const message = `The PSL server did not start: ${messageOf(error)}`;
      this.log.appendLine(message);
      this.statusBar.show(quiet("error", message));
      notify("error", message, SHOW_LOG);
      return undefined;
    }
  }

  private offerInstall(): void {
    this.statusBar.show(quiet("error", "The PSL server is not installed."));
    notify(
      "warning",
      "Isabelle PSL needs its server. Install it now, in the extension's own folder? " +
        "This takes Python 3.11 or later, and fetches the server's libraries with pip.",
      { Install: "isabelle-psl.installServer" },
    );
  }

  private reportCrash(): void {
    const message = "The PSL server has stopped.";
    this.statusBar.show(quiet("error", message));
    notify("error", message, { Restart: "isabelle-psl.restart", ...SHOW_LOG });
  }

  private createClient(server: string): lsp.LanguageClient {
    const client: lsp.LanguageClient = new QuietClient(
      SECTION,
      "Isabelle PSL",
      { command: server, args: ["lsp"] },
      {
        documentSelector: SERVED,
        outputChannel: this.log,
        revealOutputChannelOn: lsp.RevealOutputChannelOn.Never,
        initializationOptions: () => ({ [SECTION]: currentSettings() }),
        initializationFailedHandler: () => false,
        errorHandler: {
          error: () => ({ action: lsp.ErrorAction.Continue }),
          closed: () => {
            if (client.isRunning()) this.reportCrash();
            return { action: lsp.CloseAction.DoNotRestart };
          },
        },
        middleware: {
          provideCodeActions,
          workspace: {
            configuration: ({ items }) =>
              items.map(({ section }) => (section === SECTION ? currentSettings() : null)),
          },
        },
      },
    );
    client.onNotification(STATUS, (status) => {
      this.statusBar.show(status);
    });
    client.onNotification(lsp.ShowMessageNotification.type, ({ type, message }) => {
      notify(SEVERITIES[type] ?? "information", message);
    });
    return client;
  }
}

function currentSettings(): Record<string, unknown> {
  return serverSettings(vscode.workspace.getConfiguration(SECTION), vscode.workspace.isTrusted);
}
