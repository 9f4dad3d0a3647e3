import assert from "node:assert/strict";
import * as fs from "node:fs";
import { test } from "node:test";

import { SECTION, SERVER_KEYS, serverSettings } from "../src/settings";

const { contributes } = JSON.parse(fs.readFileSync("package.json", "utf8")) as {
  contributes: { configuration: { properties: Record<string, { default: unknown }> } };
};
const declared = contributes.configuration.properties;

function settings(
  user: Record<string, unknown>,
  workspace: Record<string, unknown>,
  trusted = true,
) {
  const inspect = (key: string) => ({
    key,
    defaultValue: declared[`${SECTION}.${key}`]?.default as never,
    globalValue: user[key] as never,
    workspaceValue: workspace[key] as never,
  });
  return serverSettings({ inspect }, trusted);
}

test("defaults are sent as unset, so that the project file applies", () => {
  const set = Object.entries(settings({}, {})).filter(([, value]) => value !== null);
  assert.deepEqual(set, [["trusted", true]]);
});

test("the workspace wins over the user, also with false and null", () => {
  const sent = settings(
    { timeout: 5, jobs: 2, proveOnSave: true },
    { jobs: null, proveOnSave: false },
  );
  assert.deepEqual([sent.timeout, sent.jobs, sent.proveOnSave], [5, null, false]);
});

test("a workspace cannot declare itself trusted", () => {
  assert.equal(settings({}, { trusted: true }, false).trusted, false);
});

test("every declared setting is sent, but for the client's own", () => {
  const keys = [...SERVER_KEYS, "serverPath", "pythonPath", "trace.server"];
  assert.deepEqual(Object.keys(declared).sort(), keys.map((key) => `${SECTION}.${key}`).sort());
});
