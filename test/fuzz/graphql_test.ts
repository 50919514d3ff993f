import assert from "node:assert/strict";
import { fuzzGraphql, judgeGraphql } from "./fuzz_graphql.ts";

Deno.test("no GraphQL request gets an internal error or an invalid response, and many get through", async () => {
  const outcome = await fuzzGraphql({ seed: 1, count: 600 });
  assert.equal(outcome.printFaults(), "");
  assert.ok(outcome.share("answered") > 0.2 && outcome.share("refused") > 0.2, outcome.printTallies());
});

Deno.test("the judge of GraphQL responses finds each kind of bad one", () => {
  assert.equal(judgeGraphql({ status: 200, body: { data: {} } }), undefined);
  assert.equal(judgeGraphql({ status: 500, body: { errors: [{ message: "" }] } }), "status 500");
  assert.equal(judgeGraphql({ status: 200, body: { data: null } }), "no data and no errors");
  assert.equal(judgeGraphql({ status: 200, body: { errors: [{}] } }), "errors without a message");
  assert.equal(
    judgeGraphql({ status: 200, body: { errors: [{ message: "internal error: a" }] } }),
    "internal error: a",
  );
});
