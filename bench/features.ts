import { SignJWT } from "jose";
import { createProject, readServedSource } from "./harness/programs.ts";
import { compareThroughput, type LoadTarget } from "./harness/load.ts";
import { deno, ndcDeno, pathOf } from "./harness/program.ts";
import { calls, joins, times, type Workload } from "./harness/requests.ts";
import { atLeast, formatNumber, type Options, type Table, untargeted } from "./harness/section.ts";
import { Server } from "./harness/server.ts";

const USERS = times(1000, (i) => `user ${i}`);

async function serve(stack: AsyncDisposableStack, config: object = {}, ...flags: string[]): Promise<string> {
  const folder = stack.use(createProject(readServedSource("features.ts"), config));
  return (await Server.start(stack, ndcDeno(folder.path, "serve", ...flags))).url;
}

function forwarding(headers: readonly Record<string, string>[]): Workload {
  return calls("helloCaller", headers.map((forwarded_headers) => ({ forwarded_headers })));
}

async function bearer(user: string, secret: string): Promise<Record<string, string>> {
  const claims = { "x-hasura-default-role": "admin", "x-hasura-allowed-roles": ["admin"], "x-hasura-user-id": user };
  const token = new SignJWT({ "claims.jwt.hasura.io": claims }).setProtectedHeader({ alg: "HS256" });
  return { authorization: `Bearer ${await token.setExpirationTime("1d").sign(new TextEncoder().encode(secret))}` };
}

async function costs(options: Options): Promise<Table> {
  await using stack = new AsyncDisposableStack();
  const secret = crypto.randomUUID();
  const collector = await Server.start(stack, deno(["--no-config", pathOf("bench/served/collector.ts")]));
  const plain = await serve(stack);
  const hello = calls("hello", USERS.map((name) => ({ name })));
  const sessions = USERS.map((user) => ({ "x-hasura-role": "admin", "x-hasura-user-id": user }));
  const targets: LoadTarget[] = [
    { name: "plain", url: plain, workload: hello },
    { name: "`Context`", url: plain, workload: forwarding(sessions) },
    {
      name: "`Context` and JWT",
      url: await serve(stack, { jwt: { key: { algorithm: "HS256", value: secret } } }),
      workload: forwarding(await Promise.all(USERS.map((user) => bearer(user, secret)))),
    },
    { name: "tracing", url: await serve(stack, {}, "--otlp-endpoint", collector.url), workload: hello },
  ];
  const rates = await compareThroughput(targets, options);
  await collector.until(async () => await (await fetch(collector.url)).json() > 0);
  return {
    title: "Features",
    columns: ["Call", "Requests/s", "p99 ms", "Added µs", "÷ plain", "Target"],
    rows: rates.map(({ perSecond, p99 }, i) => [
      targets[i]!.name,
      formatNumber(perSecond),
      formatNumber(p99),
      (1e6 / perSecond - 1e6 / rates[0]!.perSecond).toFixed(0),
      ...untargeted(perSecond / rates[0]!.perSecond),
    ]),
  };
}

async function batching(options: Options): Promise<Table> {
  await using stack = new AsyncDisposableStack();
  const url = await serve(stack);
  const ids = times(10, (first) => times(1000, (i) => first + i));
  const targets = ["lookUp", "lookUpMany"].map((name) => ({ name, url, workload: joins(name, ids) }));
  // One connection, to measure the latency of one join.
  const [single, batched] = (await compareThroughput(targets, options, 1)).map(({ perSecond }) => 1000 / perSecond);
  return {
    title: "Batching",
    columns: ["Join without `@batch`, ms", "With `@batch`, ms", "Times faster", "Target"],
    rows: [[formatNumber(single!), formatNumber(batched!), ...atLeast(single! / batched!, 20)]],
  };
}

export default async function* features(options: Options): AsyncIterable<Table> {
  yield await costs(options);
  yield await batching(options);
}
