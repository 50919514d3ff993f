// The writer that is generated for a selection, against JSON.stringify, on the same encoded results.
import { deepStrictEqual } from "node:assert";
import { type ByteWriter, compileByteWriter } from "../src/codec/byte_writer.ts";
import { Selector } from "../src/selection/selector.ts";
import { openProject } from "../src/project/project.ts";
import { loadProjectManifest } from "../src/process/start.ts";
import { encodeValue } from "../src/codec/encode_state.ts";
import { compileEncoder } from "../src/codec/encoder.ts";
import { stringify } from "../src/base/json.ts";
import { createProject } from "./harness/programs.ts";
import { times } from "./harness/requests.ts";
import { formatNumber, type Options, type Table } from "./harness/section.ts";
import { measureInRounds } from "./harness/rounds.ts";
import { rows } from "./served/functions.ts";
import { ROW } from "./throughput.ts";

type Row = ReturnType<typeof rows>[number];

const UTF8 = new TextEncoder();
const changed = (change: (row: Row) => Partial<Row>) => (from: number) =>
  rows(from, 1000).map((row) => ({ ...row, ...change(row) }));

const RESULTS: Record<string, (from: number) => unknown> = {
  "1 row": (from) => rows(from, 1),
  "20 rows": (from) => rows(from, 20),
  "1,000 rows": (from) => rows(from, 1000),
  "1,000 rows, with escapes": changed(() => ({ status: 'left at the "north" gate\nsigned for' })),
  "1,000 rows, beyond Latin-1": changed(() => ({ status: "配達済み 🚚" })),
  "1,000 rows, with a long text": changed(() => ({ status: "Left at the north gate. ".repeat(10) })),
  "1,000 rows, with 17-digit numbers": changed(({ id, pickup }) => ({
    pickup: { ...pickup, lat: Math.sin(id), lon: Math.cos(id) },
  })),
};

function time(write: ByteWriter, values: readonly unknown[], seconds: number): { micros: number } {
  const start = performance.now();
  let count = 0;
  do {
    for (const value of values) write(value);
    count += values.length;
  } while (performance.now() - start < seconds * 1000);
  return { micros: (performance.now() - start) * 1000 / count };
}

export default async function* encoding({ seconds, turns }: Options): AsyncIterable<Table> {
  using folder = createProject();
  const { functions, types } = await loadProjectManifest(await openProject({ configuration: folder.path }));
  const { result } = functions.find(({ name }) => name === "rows")!;
  const selection = new Selector(types).select(result, { type: "array", fields: ROW }, "The result of rows");
  const encoder = compileEncoder(result, selection, types);
  const generated = compileByteWriter(selection);
  // Each produces a fresh buffer, as a `Response` does.
  const writers: ByteWriter[] = [(value) => generated(value).slice(), (value) => UTF8.encode(stringify(value))];
  const lines: string[][] = [];
  for (const [name, make] of Object.entries(RESULTS)) {
    const values = times(20, (i) => encodeValue(encoder, make(i * 1000), {}));
    for (const value of values) deepStrictEqual(writers[0]!(value), writers[1]!(value));
    for (const write of writers) time(write, values, seconds / 8);
    const [ours, general] = await measureInRounds(turns, writers, (write) => time(write, values, seconds / 4));
    lines.push([
      name,
      formatNumber(ours!.micros),
      formatNumber(general!.micros),
      formatNumber(general!.micros / ours!.micros),
    ]);
  }
  yield { title: "Encoding", columns: ["Result", "Writer, µs", "JSON.stringify, µs", "Times faster"], rows: lines };
}
