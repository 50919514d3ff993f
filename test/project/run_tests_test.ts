import assert from "node:assert/strict";
import { TempProject } from "../support/project.ts";
import { installed } from "./registry.ts";
import { assertStops } from "./support.ts";

Deno.test("`test` runs a CommonJS project as `serve` does, and tests share its module state", async () => {
  using project = new TempProject({
    "package.json": "{}",
    ...installed("belt@1.0.0", "@types/belt@1.0.0"),
    "node_modules/belt/own.test.js": "throw new Error('not a test of the project');",
    "state.ts": "export const stage = process.env.STAGE!; export let calls = 0; export const count = () => ++calls;",
    "functions.ts": `process.env.STAGE = "set";
      import { count, stage } from "./state"; import { twice } from "belt";
      export const value = (): string => stage + twice(count());`,
    "tests/value.test.ts": `import assert from "node:assert/strict";
      import { connect } from "ndc-deno/testing";
      import { value } from "../functions";
      import { calls } from "../state";
      const connector = await connect(new URL("../functions.ts", import.meta.url));
      Deno.test("shares", async () => assert.deepEqual([await connector.call("value"), value(), calls], ["set2", "set4", 2]));
      Deno.test("fails", () => assert.fail());`,
  });
  const all = await project.cli(["test"]);
  assert.equal(all.code, 1);
  assert.match(all.stdout, /1 passed \| 1 failed/, all.stderr);
  const filtered = await project.cli(["test", "tests/value.test.ts", "--filter", "shares"]);
  assert.equal(filtered.code, 0, filtered.stdout);
  await assertStops(project, ["test", "absent"], ["no test file", "absent"]);
});
