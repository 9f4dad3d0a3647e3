import assert from "node:assert/strict";
import * as fs from "node:fs";
import * as os from "node:os";
import * as path from "node:path";
import { after, test } from "node:test";

import { BundledServer } from "../src/bundledServer";
import { configuredProgram, findProgram } from "../src/executables";

const scratch = fs.mkdtempSync(path.join(os.tmpdir(), "psl $x; "));
after(() => {
  fs.rmSync(scratch, { recursive: true });
});

function write(file: string, text: string): string {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, text, { mode: 0o755 });
  return file;
}

/** A bundle, and a stand-in for Python that fails at the step named. */
function bundle(failing = "nothing") {
  const folder = fs.mkdtempSync(path.join(scratch, "bundle"));
  const wheel = write(path.join(folder, "wheels", "isabelle_psl-1-py3-none-any.whl"), "one");
  const python = write(
    path.join(folder, "python"),
    `#!/bin/sh
     case "$2 $3" in *${failing}*) exit 1 ;; esac
     case "$3" in
       venv) mkdir -p "$4/bin" && cp "$0" "$4/bin/python" && cp "$0" "$4/bin/isabelle-psl" ;;
       pip) for argument; do :; done; echo "installing $argument" ;;
     esac`,
  );
  const storage = path.join(folder, "storage");
  const logged: string[] = [];
  const server = () => new BundledServer(path.dirname(wheel), storage);
  const install = () => server().install({ python, log: (text) => logged.push(text) });
  return { wheel, storage, logged, server, install };
}

test("a relative PATH entry is never searched", () => {
  const program = write(path.join(scratch, "bin", "tool"), "");
  const folder = path.dirname(program);
  assert.equal(findProgram("tool", [path.relative(".", folder)]), undefined);
  assert.equal(findProgram("tool", [scratch, folder]), program);
});

test("a setting may be relative to the workspace, and a wrong one is named", () => {
  const program = write(path.join(scratch, ".venv", "tool"), "");
  assert.equal(configuredProgram("key", ".venv/tool", scratch), program);
  assert.throws(() => configuredProgram("key", scratch), /key names .* not a program/);
  assert.throws(() => configuredProgram("key", "no-such-tool"), /not on the PATH/);
});

test("the server is installed from the wheel's path, never by name", async () => {
  const { wheel, logged, server, install } = bundle();
  assert.equal(server().installed(), undefined);
  await install();
  assert.equal(logged.join(""), `installing ${wheel}\n`);
  assert.match(server().installed() ?? "", /isabelle-psl$/);
});

test("a new wheel needs a new install, which removes the old one", async () => {
  const { wheel, storage, server, install } = bundle();
  await install();
  fs.writeFileSync(wheel, "two");
  assert.equal(server().installed(), undefined);
  await install();
  assert.equal(fs.readdirSync(storage).length, 1);
});

for (const [step, advice] of [
  ["version_info", /not Python 3.11 or later/],
  ["venv", /python3-venv/],
  ["pip", /Check your connection/],
] as const) {
  test(`a failure at ${step} is explained and does not count as installed`, async () => {
    const { server, install } = bundle(step);
    await assert.rejects(install(), advice);
    assert.equal(server().installed(), undefined);
  });
}
