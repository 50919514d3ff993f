import { isDeepStrictEqual } from "node:util";
import { TempFolder } from "./folder.ts";
import type { LoadSpec, Rate } from "./load_generator.ts";
import { deno, outputOf, pathOf } from "./program.ts";
import { sendRequest, type Workload } from "./requests.ts";
import type { Options } from "./section.ts";
import { measureInRounds } from "./rounds.ts";

export interface LoadTarget {
  readonly name: string;
  readonly url: string;
  readonly workload: Workload;
}

/** One turn of load, from a process of its own. */
export async function runLoad({ url, workload }: LoadTarget, seconds: number, connections: number): Promise<Rate> {
  const job: LoadSpec = { url, ...workload, seconds, connections };
  using folder = new TempFolder({ "job.json": JSON.stringify(job) });
  const generator = pathOf("bench/harness/load_generator.ts");
  return JSON.parse(await outputOf(deno(["--no-config", generator, "job.json"], folder.path)));
}

async function checkAgreement(contestants: readonly LoadTarget[]): Promise<void> {
  for (const at of [0, -1]) {
    const answers = await Promise.all(contestants.map(({ url, workload }) => sendRequest(url, workload, at)));
    const odd = answers.findIndex((answer) => !isDeepStrictEqual(answer, answers[0]));
    if (odd < 0) continue;
    const show = (i: number): string => `${contestants[i]!.name}: ${JSON.stringify(answers[i]).slice(0, 300)}`;
    throw new Error(`The contestants give different answers.\n${show(0)}\n${show(odd)}`);
  }
}

/** Checks that the contestants agree, warms each up, and gives their rates in their order. */
export async function compareThroughput(
  contestants: readonly LoadTarget[],
  { seconds, turns }: Options,
  connections = 16,
): Promise<Rate[]> {
  await checkAgreement(contestants);
  for (const contestant of contestants) await runLoad(contestant, seconds, connections);
  return await measureInRounds(turns, contestants, (contestant) => runLoad(contestant, seconds, connections));
}
