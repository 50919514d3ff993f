// A short run of each fuzzer. `deno task fuzz` makes longer ones.
import assert from "node:assert/strict";
import { fuzzCostly } from "./fuzz_costly.ts";
import { fuzzRequests, judge } from "./fuzz_requests.ts";
import { fuzzSettings } from "./fuzz_settings.ts";
import { fuzzTags } from "./fuzz_tags.ts";

Deno.test("no request or event gets a 500, an invalid body or no reply, and many get through", async () => {
  const outcome = await fuzzRequests({ seed: 1, count: 3000 }, { databaseShare: 0.1 });
  assert.equal(outcome.printFaults(), "");
  assert.equal(outcome.total(), 3000);
  for (const kind of ["function", "procedure", "collection", "SQL", "explain", "action", "tool", "route"]) {
    assert.ok(outcome.share(200, `of: ${kind}`) > 0.25, outcome.printTallies());
  }
  assert.ok(outcome.share(202, "of: event") > 0.25 && outcome.share(200, "damage: structure") > 0.1);
});

Deno.test("costly requests are answered or refused, and the connector goes on", async () => {
  const outcome = await fuzzCostly({ seed: 1, count: 12 }, ["--reply-limit", `${8 << 20}`]);
  assert.equal(outcome.printFaults(), "");
  assert.ok(outcome.share(422) > 0 && outcome.share(200) > 0, outcome.printTallies());
});

Deno.test("the fuzzer's judge finds each kind of bad reply", () => {
  const verdict = (status: number, text: string, type = "application/json") =>
    judge({ path: "/query", answers: 1 }, status, type, text);
  assert.equal(verdict(200, '[{"rows":[]}]'), undefined);
  assert.equal(verdict(500, '{"message":"","details":{}}'), "status 500");
  assert.equal(verdict(400, '{"message":""}'), "not a valid body");
  assert.equal(verdict(200, '[{"rows":1}]'), "not a valid body");
  assert.equal(verdict(200, "[]"), "not 1 answers");
  assert.equal(verdict(200, "["), "not JSON");
  assert.equal(verdict(200, "[{}]", "text/plain"), "content type text/plain");
});

Deno.test("a damaged configuration is read, or refused with a message", () => {
  const outcome = fuzzSettings({ seed: 1, count: 3000 });
  assert.equal(outcome.printFaults(), "");
  assert.ok(outcome.share("read") > 0.1 && outcome.share("refused") > 0.1);
});

Deno.test("a function with damaged tags is published, or left out with a warning", async () => {
  const outcome = await fuzzTags({ seed: 1, count: 200 });
  assert.equal(outcome.printFaults(), "");
  assert.ok(outcome.share("published") > 0.1 && outcome.share("withheld") > 0.1);
});
