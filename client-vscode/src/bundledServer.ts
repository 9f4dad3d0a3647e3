/** The server that the extension carries as a wheel, and its private Python environment. */

import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import * as fs from "node:fs";
import * as os from "node:os";
import * as path from "node:path";

import { findProgram, isExecutable, WINDOWS } from "./executables";

const PYTHON_NAMES = [
  "python3",
  "python",
  "py",
  "python3.14",
  "python3.13",
  "python3.12",
  "python3.11",
];
const VERSION_CHECK = "import sys; sys.exit(sys.version_info < (3, 11))";
const ENVIRONMENT_PREFIX = "server-";

export interface InstallOptions {
  /** The Python to use; by default the first on the PATH that is new enough. */
  python?: string;
  log: (text: string) => void;
  signal?: AbortSignal;
}

export class BundledServer {
  private readonly wheel: string;
  private readonly environment: string;

  constructor(
    wheelFolder: string,
    private readonly storage: string,
  ) {
    const names = fs.existsSync(wheelFolder) ? fs.readdirSync(wheelFolder) : [];
    const name = names.find((file) => file.endsWith(".whl"));
    if (name === undefined) {
      throw new Error(
        "This build of the extension has no server in it. Set isabellePsl.serverPath.",
      );
    }
    this.wheel = path.join(wheelFolder, name);
    // Named after the wheel's content, so that an updated extension never meets an old server.
    const digest = createHash("sha256").update(fs.readFileSync(this.wheel)).digest("hex");
    this.environment = path.join(storage, ENVIRONMENT_PREFIX + digest.slice(0, 12));
  }

  /** The server's executable, if it is installed. */
  installed(): string | undefined {
    const server = this.program("isabelle-psl");
    return fs.existsSync(this.finishedMark) && isExecutable(server) ? server : undefined;
  }

  async install(options: InstallOptions): Promise<void> {
    const python = await choosePython(options);
    await fs.promises.rm(this.environment, { recursive: true, force: true });
    await run(python, ["-m", "venv", this.environment], options).catch(
      explain(
        `${python} could not create an environment. On Debian and Ubuntu, install python3-venv.`,
      ),
    );
    // Always by path: on a package index, the name isabelle-psl is not ours.
    const pip = ["-m", "pip", "install", "--no-input", "--disable-pip-version-check", this.wheel];
    await run(this.program("python"), pip, options).catch(
      explain("pip could not fetch the server's libraries. Check your connection and proxy."),
    );
    await fs.promises.writeFile(this.finishedMark, "");
    await this.removeOlderEnvironments(options);
  }

  private get finishedMark(): string {
    return path.join(this.environment, "installed");
  }

  private program(name: string): string {
    return WINDOWS
      ? path.join(this.environment, "Scripts", `${name}.exe`)
      : path.join(this.environment, "bin", name);
  }

  private async removeOlderEnvironments({ log }: InstallOptions): Promise<void> {
    for (const name of await fs.promises.readdir(this.storage)) {
      const folder = path.join(this.storage, name);
      if (!name.startsWith(ENVIRONMENT_PREFIX) || folder === this.environment) continue;
      await fs.promises.rm(folder, { recursive: true }).catch((error: unknown) => {
        log(`Could not remove ${folder}: ${String(error)}\n`);
      });
    }
  }
}

async function choosePython(options: InstallOptions): Promise<string> {
  const candidates = options.python
    ? [options.python]
    : PYTHON_NAMES.map((name) => findProgram(name));
  for (const python of candidates) {
    if (python === undefined) continue;
    try {
      await run(python, ["-c", VERSION_CHECK], options);
      return python;
    } catch {
      options.log(`${python} is not Python 3.11 or later.\n`);
    }
  }
  throw new Error(
    options.python
      ? `isabellePsl.pythonPath names ${options.python}, which is not Python 3.11 or later.`
      : "The server needs Python 3.11 or later. Install it, or set isabellePsl.pythonPath.",
  );
}

function run(python: string, args: string[], { log, signal }: InstallOptions): Promise<void> {
  return new Promise((resolve, reject) => {
    // -I keeps modules in the current folder from standing in for venv or pip.
    const child = execFile(python, ["-I", ...args], { cwd: os.homedir(), signal }, (error) => {
      if (error) reject(new Error(error.message));
      else resolve();
    });
    child.stdout?.on("data", log);
    child.stderr?.on("data", log);
  });
}

function explain(message: string): () => never {
  return () => {
    throw new Error(message);
  };
}
