import assert from "node:assert/strict";
import { test } from "node:test";

import { appearance, quiet } from "../src/status";
import { withoutLinks } from "../src/text";

test("the status bar counts goals and leaves out zeros", () => {
  const searching = { ...quiet("searching", ""), running: 1, open: 2 };
  assert.equal(appearance(searching, true).text, "$(loading~spin) PSL: 1 running, 2 open");
  assert.equal(
    appearance({ ...quiet("idle", ""), proved: 3 }, true).text,
    "$(check) PSL: 3 proved",
  );
});

test("an error's message is in the tooltip alone", () => {
  assert.deepEqual(appearance(quiet("error", "No $(bug) here"), true), {
    text: "$(error) PSL",
    tooltip: "No $(bug) here",
    failed: true,
  });
});

test("an untrusted workspace says why nothing is searched", () => {
  const { text, tooltip } = appearance(quiet("idle", ""), false);
  assert.match(text, /restricted/);
  assert.match(tooltip, /trust this workspace/);
});

test("text from a file makes no link in a notification", () => {
  const text = "Unknown key [fix](command:anything)";
  assert.doesNotMatch(withoutLinks(text), /\]\(/);
  assert.equal(withoutLinks(text).replaceAll("\u200b", ""), text);
});
