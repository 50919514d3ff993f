// deno task fuzz [requests] [graphql] [costly] [settings] [tags] [--count N] [--seed N] [--from N] [--database-share 0.01]
import { parseArgs } from "node:util";
import { DATABASE_SHARE } from "./cases.ts";
import { fuzzCostly } from "./fuzz_costly.ts";
import { fuzzGraphql } from "./fuzz_graphql.ts";
import { fuzzRequests } from "./fuzz_requests.ts";
import { fuzzSettings } from "./fuzz_settings.ts";
import { fuzzTags } from "./fuzz_tags.ts";
import type { Outcome, Run } from "./outcome.ts";

const { values, positionals } = parseArgs({
  args: Deno.args,
  allowPositionals: true,
  options: {
    "count": { type: "string", default: "20000" },
    "seed": { type: "string", default: `${Date.now() % 1e9}` },
    "from": { type: "string", default: "0" },
    "database-share": { type: "string", default: `${DATABASE_SHARE}` },
  },
});

function refuse(problem: string): never {
  console.error(`error: ${problem}`);
  Deno.exit(2);
}

const numberOf = (flag: keyof typeof values, form = /^\d+$/) =>
  form.test(values[flag]) ? Number(values[flag]) : refuse(`--${flag} cannot be "${values[flag]}"`);

const run = { seed: numberOf("seed"), count: numberOf("count", /^[1-9]\d*$/), from: numberOf("from") };
const databaseShare = numberOf("database-share", /^(?:[01]|0\.\d+)$/);
const onProgress = (outcome: Outcome) =>
  console.error(
    `${outcome.total()} replies, ${(100 * outcome.share(200)).toFixed(1)}% of them 200\n${outcome.printFaults()}`
      .trim(),
  );
const TARGETS = new Map<string, (run: Run) => Outcome | Promise<Outcome>>([
  ["requests", (run) => fuzzRequests(run, { databaseShare, onProgress })],
  ["graphql", fuzzGraphql],
  ["costly", async (run) => {
    // Each case takes seconds, so there is one for each thousand of the others.
    const outcome = await fuzzCostly({ ...run, count: Math.ceil(run.count / 1000) });
    console.log(`/health waited at most ${Math.round(outcome.longestProbeMs)} ms`);
    return outcome;
  }],
  ["settings", fuzzSettings],
  ["tags", fuzzTags],
]);

for (const name of positionals) {
  if (!TARGETS.has(name)) refuse(`"${name}" is none of ${[...TARGETS.keys()].join(", ")}`);
}
for (const name of positionals.length > 0 ? positionals : TARGETS.keys()) {
  console.log(`${name}, with seed ${run.seed}`);
  const started = performance.now();
  const outcome = await TARGETS.get(name)!(run);
  const seconds = Math.round((performance.now() - started) / 1000);
  console.log(`${outcome.printTallies()}${outcome.printFaults()}${outcome.faults.size} faults in ${seconds} s\n`);
  if (outcome.faults.size > 0) Deno.exitCode = 1;
}
