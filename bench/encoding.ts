// The product's encoder, which projects and then calls JSON.stringify, against one that builds the text itself.
import { deepStrictEqual } from "node:assert";
import { compileEncoder } from "../src/codec/encoder.ts";
import { Mismatch } from "../src/codec/mismatch.ts";
import { Selector } from "../src/plan/selector.ts";
import { openProject } from "../src/project/project.ts";
import { manifestOf } from "../src/project/start.ts";
import { stringify } from "../src/text/json.ts";
import { project } from "./harness/contestants.ts";
import { times } from "./harness/requests.ts";
import { atLeast, figure, type Options, type Table } from "./harness/section.ts";
import { rowsAsText } from "./harness/text_encoder.ts";
import { inTurns } from "./harness/turns.ts";
import { row, rows } from "./served/functions.ts";
import { ROW } from "./throughput.ts";

type Encode = (value: unknown) => string;

const UTF8 = new TextEncoder();
const withStatus = (status: string) => (from: number) => rows(from, 1000).map((row) => ({ ...row, status }));

const RESULTS: Record<string, (from: number) => unknown> = {
  "1 row": (from) => rows(from, 1),
  "20 rows": (from) => rows(from, 20),
  "1,000 rows": (from) => rows(from, 1000),
  "1,000 rows, with escapes": withStatus('left at the "north" gate\nsigned for'),
  "1,000 rows, beyond Latin-1": withStatus("配達済み 🚚"),
};

const FAULTS: Record<string, unknown>[] = [
  { id: NaN },
  { status: 1 },
  { status: "half a pair \ud83d" },
  { settled: "yes" },
  { driver: false },
  { tags: "van" },
  { tags: ["van", null] },
  { pickup: [] },
  { delivery: { ...row(0).delivery, lon: Infinity } },
];

async function productEncoder(): Promise<Encode> {
  using folder = project();
  const { functions, types } = await manifestOf(await openProject({ configuration: folder.path }));
  const { result } = functions.find(({ name }) => name === "rows")!;
  const selection = new Selector(types).select(result, { type: "array", fields: ROW }, "The result of rows");
  const { encode } = compileEncoder(result, selection, types);
  return (value) => stringify(encode(value, 0, undefined));
}

function outcome(encode: Encode, value: unknown): string | Mismatch {
  try {
    return encode(value);
  } catch (thrown) {
    if (thrown instanceof Mismatch) return thrown;
    throw thrown;
  }
}

/** It goes as far as bytes, because a built string is a tree of pieces that is joined only when it is read. */
function time(encode: Encode, values: readonly unknown[], seconds: number): { micros: number } {
  const start = performance.now();
  let count = 0;
  do {
    for (const value of values) UTF8.encode(encode(value));
    count += values.length;
  } while (performance.now() - start < seconds * 1000);
  return { micros: (performance.now() - start) * 1000 / count };
}

export default async function* encoding({ seconds, turns }: Options): AsyncIterable<Table> {
  const encoders = [await productEncoder(), rowsAsText];
  const checkAgreement = (value: unknown): void =>
    deepStrictEqual(outcome(encoders[0]!, value), outcome(encoders[1]!, value));
  const lines: string[][] = [];
  for (const [name, make] of Object.entries(RESULTS)) {
    const values = times(20, (i) => make(i * 1000));
    values.forEach(checkAgreement);
    for (const encode of encoders) time(encode, values, seconds / 4);
    const [ours, text] = await inTurns(turns, encoders, (encode) => time(encode, values, seconds));
    lines.push([name, figure(ours!.micros), figure(text!.micros), ...atLeast(text!.micros / ours!.micros, 1)]);
  }
  // Faulty values come last, so that they do not spoil the optimised code that is timed.
  for (const fault of FAULTS) checkAgreement([row(0), { ...row(1), ...fault }]);
  yield {
    title: "Encoding",
    columns: ["Result", "ndc-deno, µs", "String building, µs", "Times faster", "Target"],
    rows: lines,
  };
}
