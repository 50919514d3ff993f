import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { buildProject } from "../src/project/build/build_project.ts";
import { openProject } from "../src/project/project.ts";
import { TempFolder } from "./harness/folder.ts";
import { BARE, createProject, readServedSource, sdkConnector } from "./harness/programs.ts";
import { deno, ndcDeno, outputOf, type Program } from "./harness/program.ts";
import { calls, sendRequest, times } from "./harness/requests.ts";
import { atMost, formatNumber, type Options, type Table, untargeted } from "./harness/section.ts";
import { Server } from "./harness/server.ts";
import { measureInRounds } from "./harness/rounds.ts";

interface Case {
  readonly name: string;
  readonly measure: () => Promise<{ ms: number; mib: number }>;
  /** The targets, as multiples of the bare handler's figures. */
  readonly time?: number;
  readonly memory?: number;
}

/** How long a server is left alone before it counts as idle. */
const SETTLE_MS = 500;
const HELLO = calls("hello", [{ name: "you" }]);

function greets(server: Server, greeting: string): Promise<void> {
  const expected = [{ rows: [{ __value: `${greeting} you` }] }];
  return server.until(async () => isDeepStrictEqual(await sendRequest(server.url, HELLO), expected));
}

async function timeGreeting(begin: () => Server, greeting: string): ReturnType<Case["measure"]> {
  const start = performance.now();
  const server = begin();
  await greets(server, greeting);
  const ms = performance.now() - start;
  await sleep(SETTLE_MS);
  return { ms, mib: await server.memory() };
}

async function timeStart(program: Program): ReturnType<Case["measure"]> {
  await using stack = new AsyncDisposableStack();
  return await timeGreeting(() => stack.use(new Server(program)), "hello");
}

/** The same functions in the Node.js connector's template, in a second file with its SDK and a Node module imported. */
function createNodeProject(): TempFolder {
  return new TempFolder({
    "package.json": '{ "dependencies": { "@hasura/ndc-lambda-sdk": "1" } }',
    "tsconfig.json": '{ "extends": "./node_modules/@tsconfig/node20/tsconfig.json" }',
    "served.ts": readServedSource("functions.ts"),
    "functions.ts": 'import "@hasura/ndc-lambda-sdk";\nimport "path";\nexport * from "./served";\n',
  });
}

async function timeFirstServe(): ReturnType<Case["measure"]> {
  using folder = createProject();
  return await timeStart(ndcDeno(folder.path, "serve"));
}

async function timeSave(): ReturnType<Case["measure"]> {
  await using stack = new AsyncDisposableStack();
  const folder = stack.use(createProject());
  const server = await Server.start(stack, ndcDeno(folder.path, "serve", "--watch"));
  await greets(server, "hello");
  await sleep(SETTLE_MS);
  const edited = readServedSource("functions.ts").replace("`hello ", "`welcome ");
  return await timeGreeting(() => {
    folder.write("functions.ts", edited);
    return server;
  }, "welcome");
}

async function starts({ turns }: Options): Promise<Table> {
  await using stack = new AsyncDisposableStack();
  const sdk = await sdkConnector(stack);
  const [built, unchanged] = [stack.use(createProject()).path, stack.use(createProject()).path];
  const main = await buildProject(await openProject({ configuration: built }));
  const [nodeBuilt, nodeUnchanged] = [stack.use(createNodeProject()).path, stack.use(createNodeProject()).path];
  const nodeMain = await buildProject(await openProject({ configuration: nodeBuilt }));
  const cases: Case[] = [
    { name: "bare", measure: () => timeStart(BARE) },
    { name: sdk.name, measure: () => timeStart(sdk.program) },
    { name: "built", measure: () => timeStart(deno([main], built)), time: 2.5, memory: 1.6 },
    { name: "unchanged `serve`", measure: () => timeStart(ndcDeno(unchanged, "serve")), time: 5 },
    { name: "CommonJS, built", measure: () => timeStart(deno([nodeMain], nodeBuilt)), time: 2.5 },
    { name: "CommonJS, unchanged `serve`", measure: () => timeStart(ndcDeno(nodeUnchanged, "serve")), time: 5 },
    { name: "first `serve`", measure: timeFirstServe, time: 15 },
    { name: "a save, with `--watch`", measure: timeSave, time: 8 },
  ];
  // This fills Deno's code cache for everyone, and the project's own for the unchanged case.
  for (const { measure } of cases) await measure();
  const results = await measureInRounds(turns, cases, ({ measure }) => measure());
  const cells = (value: number, bare: number, bound?: number): string[] => [
    formatNumber(value),
    ...bound ? atMost(value / bare, bound) : untargeted(value / bare),
  ];
  return {
    title: "Start-up",
    columns: ["Case", "First answer ms", "÷ bare", "Target", "Idle MiB", "÷ bare", "Target"],
    rows: cases.map(({ name, time, memory }, i) => [
      name,
      ...cells(results[i]!.ms, results[0]!.ms, time),
      ...cells(results[i]!.mib, results[0]!.mib, memory),
    ]),
  };
}

/** Each function has types of its own, so the compiler's work grows with their number. */
const numbered = (i: number): string =>
  `export interface Filter${i} { text: string; limit?: number; state: "open" | "closed${i}" }
export interface Item${i} { id: number; at: Date; parts: { name: string; size${i}: number | null }[] }
/** Finds item ${i}. @pure */
export function find${i}(id: number, filter: Filter${i}): Promise<Item${i}[]> {
  return Promise.resolve([{ id, at: new Date(), parts: [{ name: filter.text, size${i}: null }] }]);
}
`;

async function timeInference(count: number): Promise<{ ms: number }> {
  using folder = createProject(times(count, numbered).join("\n"));
  const start = performance.now();
  const schema = await outputOf(ndcDeno(folder.path, "infer"));
  const ms = performance.now() - start;
  const { length } = JSON.parse(schema).functions;
  if (length !== count) throw new Error(`Inference published ${length} of ${count} functions`);
  return { ms };
}

async function inference({ turns }: Options): Promise<Table> {
  await timeInference(1);
  const [few, many] = await measureInRounds(turns, [100, 1000], timeInference);
  return {
    title: "Inference",
    columns: ["100 functions, ms", "1,000 functions, ms", "Ratio", "Target"],
    rows: [[formatNumber(few!.ms), formatNumber(many!.ms), ...atMost(many!.ms / few!.ms, 10)]],
  };
}

export default async function* startup(options: Options): AsyncIterable<Table> {
  yield await starts(options);
  yield await inference(options);
}
