import { stripTypeScriptTypes } from "node:module";
import { join } from "node:path";
import { installedPackages } from "../test/support/packages.ts";
import { TempFolder } from "./harness/folder.ts";
import { compareThroughput } from "./harness/load.ts";
import { deno, ndcDeno, pathOf, type Program } from "./harness/program.ts";
import { createProject, readServedSource } from "./harness/programs.ts";
import { times } from "./harness/requests.ts";
import { atLeast, formatNumber, type Options, type Table, untargeted } from "./harness/section.ts";
import { Server } from "./harness/server.ts";

const STOP = "{ id name lat lon }";
const ROW = `{ id status driver pickup ${STOP} delivery ${STOP} }`;

/** `share` is the target for ndc-deno, as a share of the bare handler's rate. */
const WORKLOADS: Record<string, { share: number; requests: object[] }> = {
  call: {
    share: 0.7,
    requests: times(
      2000,
      (i) => ({ query: "query ($name: String!) { hello(name: $name) }", variables: { name: `visitor ${i}` } }),
    ),
  },
  rows: {
    share: 0.85,
    requests: times(
      2000,
      (from) => ({ query: `query ($from: Float!) { rows(from: $from, count: 1000) ${ROW} }`, variables: { from } }),
    ),
  },
  // A remote join of Hasura v2. There are more texts than a server's cache of documents holds.
  join: {
    share: 0.2,
    requests: times(
      2000,
      (first) => ({ query: `{ ${times(90 + first % 21, (i) => `f${i}: row(id: ${first + i}) ${ROW}`).join(" ")} }` }),
    ),
  },
};

async function peers(stack: AsyncDisposableStack): Promise<Record<string, Program>> {
  const packages = await installedPackages(pathOf("bench/graphql_peers"));
  const folder = stack.use(
    new TempFolder({
      "package.json": '{ "type": "module" }',
      "server.js": Deno.readTextFileSync(pathOf("bench/graphql_peers/server.js")),
      "functions.js": stripTypeScriptTypes(readServedSource("functions.ts")),
    }),
  );
  Deno.symlinkSync(join(packages, "node_modules"), join(folder.path, "node_modules"), { type: "junction" });
  const peer = (name: string): Program => ({
    command: "node",
    args: ["server.js", name],
    cwd: folder.path,
    env: { NODE_ENV: "production" },
  });
  return { "Mercurius with graphql-jit": peer("mercurius"), "Yoga": peer("yoga") };
}

export default async function* graphql(options: Options): AsyncIterable<Table> {
  await using stack = new AsyncDisposableStack();
  const programs = {
    "bare": deno(["--no-config", pathOf("bench/served/graphql_bare.ts")]),
    "ndc-deno": ndcDeno(stack.use(createProject(undefined, { graphql: true })).path, "serve"),
    ...await peers(stack),
  };
  const servers: { name: string; url: string }[] = [];
  for (const [name, program] of Object.entries(programs)) {
    servers.push({ name, url: (await Server.start(stack, program)).url });
  }

  const rows: string[][] = [];
  for (const [title, { share, requests }] of Object.entries(WORKLOADS)) {
    const workload = { path: "/graphql", bodies: requests.map((request) => JSON.stringify(request)) };
    const rates = await compareThroughput(servers.map((server) => ({ ...server, workload })), options);
    rates.forEach(({ perSecond, p99 }, i) => {
      const ratio = perSecond / rates[0]!.perSecond;
      const verdict = i === 0 ? ["", ""] : i === 1 ? atLeast(ratio, share) : untargeted(ratio);
      rows.push([i === 0 ? title : "", servers[i]!.name, formatNumber(perSecond), formatNumber(p99), ...verdict]);
    });
  }
  yield { title: "GraphQL", columns: ["Workload", "Server", "Requests/s", "p99 ms", "÷ bare", "Target"], rows };
}
