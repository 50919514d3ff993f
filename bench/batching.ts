import { compareThroughput } from "./harness/load.ts";
import { ndcDeno } from "./harness/program.ts";
import { createProject, readServedSource } from "./harness/programs.ts";
import { joins, times } from "./harness/requests.ts";
import { atLeast, formatNumber, type Options, type Table } from "./harness/section.ts";
import { Server } from "./harness/server.ts";

export default async function* batching(options: Options): AsyncIterable<Table> {
  await using stack = new AsyncDisposableStack();
  const folder = stack.use(createProject(readServedSource("batching.ts")));
  const { url } = await Server.start(stack, ndcDeno(folder.path, "serve"));
  const ids = times(10, (first) => times(1000, (i) => first + i));
  const targets = ["lookUp", "lookUpMany"].map((name) => ({ name, url, workload: joins(name, ids) }));
  // One connection, to measure the latency of one join.
  const [single, batched] = (await compareThroughput(targets, options, 1)).map(({ perSecond }) => 1000 / perSecond);
  yield {
    title: "Batching",
    columns: ["Join without `@batch`, ms", "With `@batch`, ms", "Times faster", "Target"],
    rows: [[formatNumber(single!), formatNumber(batched!), ...atLeast(single! / batched!, 20)]],
  };
}
