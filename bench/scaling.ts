import { array, joinOf, object, queryOf } from "../test/support/client.ts";
import * as r from "../test/collections/requests.ts";
import { createProject, readServedSource } from "./harness/programs.ts";
import { ndcDeno } from "./harness/program.ts";
import { times } from "./harness/requests.ts";
import { atMost, formatNumber, type Table } from "./harness/section.ts";
import { Server } from "./harness/server.ts";

interface Cost {
  readonly ms: number;
  readonly mib: number;
}

const MOST_GROWTH = 12;
const REPEATS = 5;
const MOVE = r.select("id", "status", "miles");

/** The smaller size of each case, and its request at any size. */
const REQUESTS: Record<string, [number, (size: number) => object]> = {
  "Rows of a function": [10_000, (count) => queryOf("list", { count }, array(object(MOVE.fields)))],
  "Rows of a collection, filtered": [
    10_000,
    (count) => r.request("moves", { ...MOVE, predicate: r.compare("miles", "_gt", 100) }, {}, { count }),
  ],
  "Variable sets": [10_000, (count) => joinOf("one", times(count, (id) => ({ id })), object(MOVE.fields))],
  "Objects in a body": [
    20_000,
    (count) => queryOf("total", { all: times(count, (id) => ({ id, status: "planned", miles: id / 4 })) }),
  ],
};

/** A process for each size, so that neither inherits the other's heap. Memory is what the requests add to its peak. */
async function costOfRequest(folder: string, make: (size: number) => object, size: number): Promise<Cost> {
  await using stack = new AsyncDisposableStack();
  const { url } = await Server.start(stack, ndcDeno(folder, "serve"));
  const send = async (body: string): Promise<Response> => {
    const response = await fetch(`${url}/query`, { method: "POST", body });
    if (!response.ok) throw new Error(`A query failed: ${await response.text()}`);
    return response;
  };
  const peak = async (): Promise<number> =>
    (await (await send(JSON.stringify(queryOf("peak")))).json())[0].rows[0].__value;
  const [body, before] = [JSON.stringify(make(size)), await peak()];
  let ms = Infinity;
  for (let i = 0; i < REPEATS; i++) {
    const start = performance.now();
    await (await send(body)).bytes();
    ms = Math.min(ms, performance.now() - start);
  }
  return { ms, mib: await peak() - before };
}

/** From a project that has never been served to its first schema. Memory is that of all its processes. */
async function costOfFunctions(count: number): Promise<Cost> {
  const numbered = (i: number): string =>
    `/** @pure */ export const find${i} = (id: number): { id: number; part${i}: string } => ({ id, part${i}: "" });`;
  await using stack = new AsyncDisposableStack();
  const folder = stack.use(createProject(times(count, numbered).join("\n")));
  const start = performance.now();
  const server = await Server.start(stack, ndcDeno(folder.path, "serve"));
  const { functions } = await (await fetch(`${server.url}/schema`)).json();
  if (functions.length !== count) throw new Error(`${functions.length} of ${count} functions were published`);
  return { ms: performance.now() - start, mib: await server.memory() };
}

async function compare(name: string, size: number, measure: (size: number) => Promise<Cost>): Promise<string[][]> {
  const [small, large] = [await measure(size), await measure(size * 10)];
  return ([["ms", "ms"], ["mib", "MiB"]] as const).map(([key, unit]) => [
    `${name}, ${unit}`,
    formatNumber(size),
    formatNumber(small[key]),
    formatNumber(large[key]),
    ...atMost(large[key] / small[key], MOST_GROWTH),
  ]);
}

export default async function* scaling(): AsyncIterable<Table> {
  using folder = createProject(readServedSource("scaling.ts"));
  const rows: string[][] = [];
  for (const [name, [size, make]] of Object.entries(REQUESTS)) {
    rows.push(...await compare(name, size, (size) => costOfRequest(folder.path, make, size)));
  }
  rows.push(...await compare("Functions", 100, costOfFunctions));
  yield {
    title: "Ten times the size",
    columns: ["Case", "Size", "At that size", "At ten times", "Ratio", "Target"],
    rows,
  };
}
