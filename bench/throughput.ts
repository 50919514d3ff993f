import { BARE, createProject, nodejsConnector, sdkConnector } from "./harness/programs.ts";
import { compareThroughput } from "./harness/load.ts";
import { ndcDeno } from "./harness/program.ts";
import { calls, joins, mutations, select, times, type Workload } from "./harness/requests.ts";
import { atLeast, formatNumber, type Options, type Table, untargeted } from "./harness/section.ts";
import { Server } from "./harness/server.ts";
import { rows } from "./served/functions.ts";

const SHARE_OF_BARE = 0.85;

const STOP = select(["id", "name", "lat", "lon"]);
export const ROW = select(["id", "status", "settled", "driver", "tags"], { pickup: STOP, delivery: STOP });

const WORKLOADS: Record<string, Workload> = {
  call: calls("hello", times(2000, (i) => ({ name: `visitor ${i}` }))),
  rows: calls("rows", times(2000, (from) => ({ from, count: 1000 })), { type: "array", fields: ROW }),
  join: joins("row", times(50, (first) => times(1000, (i) => first + i)), ROW),
  save: mutations("save", times(10, (first) => ({ rows: rows(first, 1000) }))),
};

export default async function* throughput(options: Options): AsyncIterable<Table> {
  await using stack = new AsyncDisposableStack();
  const sdk = await sdkConnector(stack);
  const node = nodejsConnector(stack, "functions.ts", {});
  const servers = [
    { name: "ndc-deno", url: (await Server.start(stack, ndcDeno(stack.use(createProject()).path, "serve"))).url },
    { name: "bare", url: (await Server.start(stack, BARE)).url },
    { name: sdk.name, url: (await Server.start(stack, sdk.program)).url },
    ...node ? [{ name: "Node.js connector", url: (await Server.start(stack, node)).url }] : [],
    ...options.peer ? [{ name: "peer", url: options.peer }] : [],
  ];
  const lines: string[][] = [];
  for (const [title, workload] of Object.entries(WORKLOADS)) {
    const rates = await compareThroughput(servers.map((server) => ({ ...server, workload })), options);
    lines.push(...rates.map(({ perSecond, p99, busy }, i) => {
      const { name } = servers[i]!;
      const ratio = rates[0]!.perSecond / perSecond;
      const verdict = i === 0 ? ["", ""] : name === "bare" ? atLeast(ratio, SHARE_OF_BARE) : untargeted(ratio);
      return [
        i === 0 ? title : "",
        name,
        formatNumber(perSecond),
        formatNumber(p99),
        ...verdict,
        `${Math.round(busy * 100)}%`,
      ];
    }));
  }
  yield {
    title: "Throughput",
    columns: ["Workload", "Server", "Requests/s", "p99 ms", "ndc-deno ÷ this", "Target", "Generator CPU"],
    rows: lines,
  };
}
