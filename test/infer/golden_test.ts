// A new case is a new file in test/fixtures/infer. UPDATE_GOLDENS=1 writes the goldens; read them before you commit.
import assert from "node:assert/strict";
import { join } from "node:path";
import { Compiler } from "../../src/infer/compiler.ts";
import { goldenOf } from "./golden.ts";
import { fixtureNames, FIXTURES, inferFile, platform } from "./inference.ts";

const goldenFile = (name: string) => join(FIXTURES, name.replace(/\.[jt]s$/, ".golden"));

Deno.test("each fixture matches its golden file", async (t) => {
  await using compiler = new Compiler();
  using globals = await platform();
  for (const name of fixtureNames()) {
    await t.step(name, async () => {
      // The platform's declarations are most of the compiler's work, so only the fixtures about them get them.
      const ambient = name.startsWith("platform/") ? globals.ambient : [];
      const actual = goldenOf(await inferFile(compiler, join(FIXTURES, name), ambient));
      if (Deno.env.get("UPDATE_GOLDENS")) Deno.writeTextFileSync(goldenFile(name), actual);
      assert.equal(actual, Deno.readTextFileSync(goldenFile(name)).replaceAll("\r\n", "\n"));
    });
  }
});
