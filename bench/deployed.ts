// The connector as it is deployed: a service token, the engine's headers, a session, a verified token, exported spans.
import { exportSPKI, generateKeyPair, SignJWT } from "jose";
import { compareThroughput, type LoadTarget } from "./harness/load.ts";
import { deno, ndcDeno, pathOf } from "./harness/program.ts";
import { createProject, nodejsConnector, readServedSource } from "./harness/programs.ts";
import { calls, times, type Workload } from "./harness/requests.ts";
import { atLeast, formatNumber, type Options, type Table, untargeted } from "./harness/section.ts";
import { Server } from "./harness/server.ts";
import { ROW } from "./throughput.ts";

type Environment = Record<string, string>;

interface Case {
  readonly title: string;
  readonly workload: Workload;
  readonly target?: number;
  readonly config?: object;
  readonly env?: Environment;
}

const SERVICE_TOKEN = { HASURA_SERVICE_TOKEN_SECRET: "service-token" };
const TRACE = "00-4bf92f3577b34da6a3ce929d0e0e4736-00f067aa0ba902b7";
const ENGINE_HEADERS = {
  authorization: "Bearer service-token",
  "accept-encoding": "gzip, zstd",
  "x-hasura-ndc-version": "0.2.0",
  traceparent: `${TRACE}-01`,
};
const USERS = 1000;
/** More than the cache of verified tokens holds, so that in a loop each is new to it. */
const NEW_USERS = 21_000;
const PASS_THROUGH =
  'export const middleware: import("ndc-deno").Middleware[] = Array(3).fill((_: unknown, next: () => unknown) => next());';
const AWAITING = PASS_THROUGH.replace(
  "(_: unknown, next: () => unknown) => next()",
  "async (_: unknown, next: () => unknown) => await next()",
);

const sessionOf = (user: number): Environment => ({ "x-hasura-role": "user", "x-hasura-user-id": `${user}` });

function hellos(forwarded: readonly Environment[], headers = ENGINE_HEADERS): Workload {
  return {
    ...calls("hello", forwarded.map((forwarded_headers, i) => ({ name: `caller ${i}`, forwarded_headers }))),
    headers,
  };
}

const SESSIONS = hellos(times(USERS, sessionOf));
const BARE = deno(["--no-config", pathOf("bench/served/deployed_bare.ts")]);

async function serve(stack: AsyncDisposableStack, { config, env }: Partial<Case>, more = ""): Promise<string> {
  const folder = stack.use(createProject(undefined, { ...config, functions: "deployed.ts" }));
  folder.write("deployed.ts", readServedSource("deployed.ts") + more);
  return (await Server.start(stack, { ...ndcDeno(folder.path, "serve"), env: { ...SERVICE_TOKEN, ...env } })).url;
}

async function createCases(collector: string): Promise<Case[]> {
  const { publicKey, privateKey } = await generateKeyPair("RS256");
  const config = { jwt: { key: { algorithm: "RS256", value: await exportSPKI(publicKey) } } };
  const withTokens = await Promise.all(times(NEW_USERS, async (user) => {
    const claims = {
      "x-hasura-default-role": "user",
      "x-hasura-allowed-roles": ["user"],
      "x-hasura-user-id": `${user}`,
    };
    const token = new SignJWT({ "claims.jwt.hasura.io": claims }).setProtectedHeader({ alg: "RS256" });
    return { ...sessionOf(user), authorization: `Bearer ${await token.setExpirationTime("1d").sign(privateKey)}` };
  }));
  const env = { OTEL_EXPORTER_OTLP_ENDPOINT: collector, OTEL_EXPORTER_OTLP_PROTOCOL: "http/protobuf" };
  const pages = times(USERS, (from) => ({ from, count: 1000, forwarded_headers: sessionOf(from) }));
  return [
    { title: "session", target: 0.75, workload: SESSIONS },
    { title: "jwt", target: 0.6, config, workload: hellos(withTokens.slice(0, USERS)) },
    { title: "jwt, each token new", config, workload: hellos(withTokens) },
    { title: "traced", target: 0.18, env, workload: SESSIONS },
    {
      title: "traced, not sampled",
      env: { ...env, OTEL_TRACES_SAMPLER: "parentbased_always_on" },
      workload: { ...SESSIONS, headers: { ...ENGINE_HEADERS, traceparent: `${TRACE}-00` } },
    },
    {
      title: "rows",
      target: 0.85,
      workload: { ...calls("rows", pages, { type: "array", fields: ROW }), headers: ENGINE_HEADERS },
    },
  ];
}

async function workloads(options: Options): Promise<Table> {
  await using shared = new AsyncDisposableStack();
  const collector = await Server.start(shared, deno(["--no-config", pathOf("bench/served/collector.ts")]));
  const bare = (await Server.start(shared, BARE)).url;
  const rows: string[][] = [];
  for (const { title, workload, target, config, env } of await createCases(collector.url)) {
    await using stack = new AsyncDisposableStack();
    const targets: LoadTarget[] = [
      { name: "ndc-deno", url: await serve(stack, { config, env }), workload },
      { name: "bare", url: bare, workload },
    ];
    // The Node.js connector verifies no tokens.
    const node = !config && nodejsConnector(stack, "deployed_nodejs.ts", { ...SERVICE_TOKEN, ...env });
    if (node) targets.push({ name: "Node.js connector", url: (await Server.start(stack, node)).url, workload });
    const [ours, ceiling, theirs] = (await compareThroughput(targets, options)).map(({ perSecond }) => perSecond);
    if (title === "traced") await collector.until(async () => await (await fetch(collector.url)).json() > 0);
    const ratio = ours! / ceiling!;
    rows.push([
      title,
      formatNumber(ours!),
      formatNumber(ceiling!),
      ...target ? atLeast(ratio, target) : untargeted(ratio),
      ...theirs ? [formatNumber(theirs), formatNumber(ours! / theirs)] : ["", ""],
    ]);
  }
  const columns = ["Workload", "Requests/s", "Bare", "÷ bare", "Target", "Node.js connector", "÷ that"];
  return { title: "As deployed", columns, rows };
}

async function middlewareAndRoutes(options: Options): Promise<Table> {
  await using stack = new AsyncDisposableStack();
  const [plain, bare] = [await serve(stack, {}), (await Server.start(stack, BARE)).url];
  const ratioOf = async (url: string, baseline: string, workload: Workload): Promise<number> => {
    const targets = [url, baseline].map((url) => ({ name: url, url, workload }));
    const [measured, base] = await compareThroughput(targets, options);
    return measured!.perSecond / base!.perSecond;
  };
  const ping: Workload = { method: "GET", path: "/ping", bodies: [""] };
  return {
    title: "Middleware and routes",
    columns: ["Case", "Compared with", "Share of its rate", "Target"],
    rows: [
      [
        "Three that return `next()`",
        "No middleware",
        ...atLeast(await ratioOf(await serve(stack, {}, PASS_THROUGH), plain, SESSIONS), 0.85),
      ],
      [
        "Three that await it",
        "No middleware",
        ...untargeted(await ratioOf(await serve(stack, {}, AWAITING), plain, SESSIONS)),
      ],
      [
        "A trivial route",
        "A bare handler",
        ...atLeast(await ratioOf(plain, bare, { ...ping, headers: ENGINE_HEADERS }), 0.7),
      ],
    ],
  };
}

export default async function* deployed(options: Options): AsyncIterable<Table> {
  yield await workloads(options);
  yield await middlewareAndRoutes(options);
}
