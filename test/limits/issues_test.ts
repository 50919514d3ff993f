import assert from "node:assert/strict";
import { z } from "zod";
import { schemaCheck } from "../../src/execute/standard_schema.ts";

Deno.test("a 422 lists 100 of a schema's issues, and leaves out the rest", () => {
  const check = schemaCheck("f", { kind: "argument", name: "all", schema: {} }, z.array(z.string()));
  for (const count of [99, 100, 101]) {
    assert.throws(
      () => check(new Array(count).fill(1)),
      ({ details }) => details.issues.length === Math.min(count, 100),
    );
  }
});
