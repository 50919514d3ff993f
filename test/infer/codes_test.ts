import assert from "node:assert/strict";
import { join } from "node:path";
import { DIAGNOSTIC_CODES } from "../../src/manifest/diagnostics/codes.ts";
import { ROOT } from "../support/project.ts";
import { fixtureNames, FIXTURES } from "./inference.ts";

Deno.test("docs/diagnostics.md lists exactly the codes, each with its severity", () => {
  const page = Deno.readTextFileSync(join(ROOT, "docs", "diagnostics.md"));
  const listed = [...page.matchAll(/^\| `([a-z-]+)` +\| (error|warning|note) /gm)].map(([, code, kind]) =>
    `${code} ${kind}`
  );
  assert.deepEqual(
    listed.sort(),
    Object.entries(DIAGNOSTIC_CODES).map(([code, { severity }]) => `${code} ${severity}`).sort(),
  );
});

Deno.test("every code appears in a golden file, except those with their own tests", () => {
  const goldens = fixtureNames().map((name) => Deno.readTextFileSync(join(FIXTURES, name.replace(/\w+$/, "golden"))));
  const missing = Object.keys(DIAGNOSTIC_CODES).filter((code) =>
    !goldens.some((golden) => golden.includes(`[${code}]: `))
  );
  assert.deepEqual(missing, [
    "inference-timeout",
    "namespace-order",
    "type-names",
    "engine-fallback",
    "unlisted-headers",
  ]);
});
