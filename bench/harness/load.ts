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

/** Runs one round of load from a separate process. */
export async function runLoad({ url, workload }: LoadTarget, seconds: number, connections: number): Promise<Rate> {
  const job: LoadSpec = { url, ...workload, seconds, connections };
  using folder = new TempFolder({ "job.json": JSON.stringify(job) });
  const generator = pathOf("bench/harness/load_generator.ts");
  return JSON.parse(await outputOf(deno(["--no-config", generator, "job.json"], folder.path)));
}

async function checkAgreement(targets: readonly LoadTarget[]): Promise<void> {
  for (const at of [0, -1]) {
    const answers = await Promise.all(targets.map(({ url, workload }) => sendRequest(url, workload, at)));
    const differing = answers.findIndex((answer) => !isDeepStrictEqual(answer, answers[0]));
    if (differing < 0) continue;
    const show = (i: number): string => `${targets[i]!.name}: ${JSON.stringify(answers[i]).slice(0, 300)}`;
    throw new Error(`The targets give different answers.\n${show(0)}\n${show(differing)}`);
  }
}

/** Checks that the targets agree, warms each up, and returns their rates in order. */
export async function compareThroughput(
  targets: readonly LoadTarget[],
  { seconds, turns }: Options,
  connections = 16,
): Promise<Rate[]> {
  await checkAgreement(targets);
  for (const target of targets) await runLoad(target, seconds, connections);
  return await measureInRounds(turns, targets, (target) => runLoad(target, seconds, connections));
}
