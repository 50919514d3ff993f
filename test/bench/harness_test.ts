import assert from "node:assert/strict";
import { compareThroughput, runLoad } from "../../bench/harness/load.ts";
import { calls } from "../../bench/harness/requests.ts";
import { atLeast, atMost } from "../../bench/harness/section.ts";
import { measureInRounds, percentile } from "../../bench/harness/rounds.ts";
import { ROOT } from "../support/project.ts";

const workload = calls("hello", [{ name: "Zoë" }, { name: "b" }]);

function target(name: string, answer: (body: string) => Response) {
  const server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    async (request) => answer(await request.text()),
  );
  return {
    name,
    workload,
    url: `http://127.0.0.1:${server.addr.port}`,
    [Symbol.asyncDispose]: () => server.shutdown(),
  };
}

async function bench(args: string[], env = {}) {
  const options = { args: ["run", "-A", "bench/main.ts", ...args], cwd: ROOT, env: { PEER_URL: "", ...env } };
  const { code, stdout, stderr } = await new Deno.Command(Deno.execPath(), options).output();
  return { code, stdout: new TextDecoder().decode(stdout), stderr: new TextDecoder().decode(stderr) };
}

Deno.test("the load generator sends every body whole and reads replies longer than its buffer", async () => {
  const seen = new Set();
  await using server = target("long", (body) => (seen.add(body), new Response("x".repeat(600_000))));
  const { perSecond, p99 } = await runLoad(server, 0.05, 2);
  assert.deepEqual(seen, new Set(workload.bodies));
  assert.ok(perSecond > 0 && p99 > 0);
});

Deno.test("an error reply is not counted as throughput", async () => {
  await using server = target("failing", () => new Response("{}", { status: 500 }));
  await assert.rejects(runLoad(server, 0.05, 1), /Expected a 200/);
});

Deno.test("targets that give different answers are not timed", async () => {
  await using one = target("one", () => Response.json(1));
  await using two = target("two", () => Response.json(2));
  await assert.rejects(
    compareThroughput([one, two], { seconds: 0.05, turns: 1 }),
    /different answers.\none: 1\ntwo: 2/,
  );
});

Deno.test("rounds alternate their order and give each target's median", async () => {
  const samples = { a: [9, 1, 2], b: [4, 50, 5] };
  let order = "";
  const medians = await measureInRounds(
    3,
    ["a", "b"] as const,
    (name) => (order += name, { ms: samples[name].shift()! }),
  );
  assert.equal(order, "abbaab");
  assert.deepEqual(medians, [{ ms: 2 }, { ms: 5 }]);
  assert.equal(percentile(Array.from({ length: 200 }, (_, i) => 200 - i), 0.99), 198);
});

Deno.test("a ratio on the wrong side of its target is called missed", () => {
  assert.deepEqual([atLeast(0.59, 0.6), atLeast(0.6, 0.6)], [["0.590", "≥ 0.6, missed"], ["0.600", "≥ 0.6, met"]]);
  assert.deepEqual([atMost(5.1, 5), atMost(4, 5)], [["5.10", "≤ 5, missed"], ["4.00", "≤ 5, met"]]);
});

Deno.test("the two encoders agree, and only the chosen section runs", async () => {
  const { code, stdout, stderr } = await bench(["encoding", "--seconds", "0.001", "--turns", "1"]);
  assert.equal(code, 0, stderr);
  assert.deepEqual(stdout.match(/^### .*/gm), ["### Machine", "### Encoding"]);
});

Deno.test("a wrong command line is refused with its cause", async () => {
  for (
    const [args, env, cause] of [
      [["speed"], {}, /no section "speed"/],
      [["--seconds", "soon"], {}, /--seconds must be/],
      [["encoding"], { PEER_URL: "ftp://127.0.0.1" }, /http address on loopback/],
    ] as const
  ) {
    const { code, stderr } = await bench([...args], env);
    assert.equal(code, 2);
    assert.match(stderr, cause);
  }
});
