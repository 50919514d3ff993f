import { createProject, readServedSource } from "./harness/programs.ts";
import { compareThroughput, type LoadTarget } from "./harness/load.ts";
import { ndcDeno } from "./harness/program.ts";
import { calls, times } from "./harness/requests.ts";
import { atLeast, formatNumber, type Options, type Table, untargeted } from "./harness/section.ts";
import { Server } from "./harness/server.ts";

export default async function* workers(options: Options): AsyncIterable<Table> {
  if (Deno.build.os !== "linux") return console.error("The workers section is left out: --workers needs Linux.");
  await using stack = new AsyncDisposableStack();
  const { path } = stack.use(createProject(readServedSource("primes.ts")));
  const workload = calls("countPrimes", times(100, (i) => ({ below: 20_000 + i })));
  const contestants: LoadTarget[] = [];
  const memory: number[] = [];
  for (const name of ["1", "2"]) {
    const server = await Server.start(stack, ndcDeno(path, "serve", "--workers", name));
    contestants.push({ name, url: server.url, workload });
    memory.push(await server.memory());
  }
  const rates = await compareThroughput(contestants, options);
  yield {
    title: "Workers",
    columns: ["Workers", "Requests/s", "p99 ms", "Idle MiB", "÷ one", "Target"],
    rows: rates.map(({ perSecond, p99 }, i) => [
      contestants[i]!.name,
      formatNumber(perSecond),
      formatNumber(p99),
      formatNumber(memory[i]!),
      ...(i === 0 ? untargeted(1) : atLeast(perSecond / rates[0]!.perSecond, 1.6)),
    ]),
  };
}
