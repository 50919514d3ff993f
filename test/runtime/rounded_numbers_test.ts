import assert from "node:assert/strict";
import { assertRefused, mutationOf, queryOf } from "../support/client.ts";
import { served, test } from "./support.ts";

const options = { graphql: true, actions: true, mcp: true };
const money = served(
  `import type { Decimal } from "ndc-deno";
  /** @pure */ export function echo(amount: Decimal, note?: string): Decimal { return amount; }
  export function pay(amount: Decimal): Decimal { return amount; }`,
  options,
);
const HEADERS = { "content-type": "application/json", accept: "application/json, text/event-stream" };
const bare = (document: object, number: string) => JSON.stringify(document).replace('"NUMBER"', number);
const amount = { amount: "NUMBER" };

test("a bare number that parsing would round is refused by every protocol", async () => {
  const client = await money();
  const requests = {
    "/query": queryOf("echo", amount),
    "/mutation": mutationOf("pay", amount),
    "/actions": { action: { name: "pay" }, input: amount },
    "/graphql": { query: "query ($amount: Decimal!) { echo(amount: $amount) }", variables: amount },
    "/mcp": { jsonrpc: "2.0", id: 1, method: "tools/call", params: { name: "pay", arguments: amount } },
  };
  for (const [path, document] of Object.entries(requests)) {
    for (const number of ["1.000000000000000001", "-0.10000000000000001", "1e-400"]) {
      const reply = await client.post(path, bare(document, number), HEADERS);
      const isRefused = path === "/mcp" ? reply.text.includes('"isError":true') : reply.status >= 400;
      assert.ok(isRefused && reply.text.includes("as a string"), `${path} ${number}: ${reply.text}`);
    }
  }
  const { query } = requests["/graphql"];
  const search = new URLSearchParams({ query, variables: bare(amount, "1.000000000000000001") });
  assert.match((await client.get(`/graphql?${search}`)).text, /as a string/);
});

test("a number that is exact, text that looks like one, and a project with no Decimal are left alone", async () => {
  const client = await money();
  for (
    const [number, decimal] of [["12.500000000000000000", "12.5"], ["100.00000000000000000", "100"], [
      "0.000000000000000000",
      "0",
    ]]
  ) {
    assert.equal((await client.ok("/query", bare(queryOf("echo", amount), number)))[0].rows[0].__value, decimal);
  }
  assert.equal(
    await client.query("echo", { amount: "1.000000000000000001", note: "[1.000000000000000001]" }),
    "1.000000000000000001",
  );
  assertRefused(await client.post("/query", "[1.000000000000000001"), 400, "JSON");
  const plain = await served("/** @pure */ export const echo = (amount: number): number => amount;")();
  assert.equal(
    (await plain.ok("/query", bare(queryOf("echo", amount), "0.10000000000000001")))[0].rows[0].__value,
    0.1,
  );
});
