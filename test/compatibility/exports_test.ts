import assert from "node:assert/strict";
import { ROOT } from "../support/project.ts";
import published from "./d009b20/exports.json" with { type: "json" };
import { exportedNames } from "./exported_names.ts";

Deno.test("every value and type that d009b20 exported is still exported", async () => {
  const current = await exportedNames(ROOT);
  for (const [entry, names] of Object.entries(published)) {
    assert.deepEqual(names.filter((name) => !current[entry].includes(name)), [], `missing from ${entry}`);
  }
});
