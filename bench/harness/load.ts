import { isDeepStrictEqual } from "node:util";
import { Folder } from "./folder.ts";
import type { Job, Rate } from "./load_generator.ts";
import { deno, outputOf, pathOf } from "./program.ts";
import { ask, type Workload } from "./requests.ts";
import type { Options } from "./section.ts";
import { inTurns } from "./turns.ts";

export interface Contestant {
  readonly name: string;
  readonly url: string;
  readonly workload: Workload;
}

/** One turn of load, from a process of its own. */
export async function load({ url, workload }: Contestant, seconds: number, connections: number): Promise<Rate> {
  const job: Job = { url, ...workload, seconds, connections };
  using folder = new Folder({ "job.json": JSON.stringify(job) });
  const generator = pathOf("bench/harness/load_generator.ts");
  return JSON.parse(await outputOf(deno(["--no-config", generator, "job.json"], folder.path)));
}

async function checkAgreement(contestants: readonly Contestant[]): Promise<void> {
  for (const at of [0, -1]) {
    const answers = await Promise.all(contestants.map(({ url, workload }) => ask(url, workload, at)));
    const odd = answers.findIndex((answer) => !isDeepStrictEqual(answer, answers[0]));
    if (odd < 0) continue;
    const show = (i: number): string => `${contestants[i]!.name}: ${JSON.stringify(answers[i]).slice(0, 300)}`;
    throw new Error(`The contestants give different answers.\n${show(0)}\n${show(odd)}`);
  }
}

/** Checks that the contestants agree, warms each up, and gives their rates in their order. */
export async function race(
  contestants: readonly Contestant[],
  { seconds, turns }: Options,
  connections = 16,
): Promise<Rate[]> {
  await checkAgreement(contestants);
  for (const contestant of contestants) await load(contestant, seconds, connections);
  return await inTurns(turns, contestants, (contestant) => load(contestant, seconds, connections));
}
