// Builds the images, and runs and queries them in each mode. An argument names a Debian root that is already made.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { dirname, join } from "node:path";
import { Client } from "../test/support/client.ts";
import { ROOT } from "../test/support/project.ts";
import { freePort, until } from "../test/support/server.ts";
import { Buildah } from "./buildah.ts";

interface ImageCase {
  readonly name: string;
  readonly image: string;
  readonly env?: Record<string, string>;
  readonly volumes?: string[];
  /** Whether the process must be a build's, which has no compiler. */
  readonly isBuilt: boolean;
  readonly check: (client: Client) => Promise<unknown>;
}

const START_TIMEOUT_MS = 120_000;

const proc = (pid: number, file: string): string => Deno.readTextFileSync(`/proc/${pid}/${file}`);

/** The container's first process, which is the one that an engine signals: the first below buildah's own. */
function firstProcess(pid: number): number {
  if (!/^(?:\S*\/)?buildah/.test(proc(pid, "cmdline").split("\0")[0]!)) return pid;
  return firstProcess(Number(execFileSync("pgrep", ["-P", `${pid}`], { encoding: "utf8" }).split("\n")[0]));
}

async function runCase(
  buildah: Buildah,
  { name, image, isBuilt, volumes, check, ...imageCase }: ImageCase,
): Promise<void> {
  console.log("== %s", name);
  const { Entrypoint, Cmd, Healthcheck } = buildah.configOf(image);
  const port = freePort();
  const env = { HASURA_CONNECTOR_HOST: "127.0.0.1", HASURA_CONNECTOR_PORT: `${port}`, ...imageCase.env };
  const container = buildah.create(image);
  const isHealthy = async (): Promise<boolean> =>
    (await buildah.run(container, Healthcheck.Test.slice(1), { env }).status).success;
  const client = new Client((path, init) => fetch(`http://127.0.0.1:${port}${path}`, init));

  const running = buildah.run(container, [...Entrypoint, ...Cmd], { env, volumes });
  let hasEnded = false;
  const status = running.status.finally(() => hasEnded = true);
  try {
    await until(async () => hasEnded || (await client.get("/health")).status === 200, "the start", START_TIMEOUT_MS);
    assert.ok(!hasEnded, "it did not start");
    await check(client);
    assert.ok(await isHealthy(), "the health check fails");
    const pid = firstProcess(running.pid);
    assert.match(proc(pid, "status"), /^Uid:\s+10001\s/m);
    assert.equal(proc(pid, "cmdline").includes("vendor/ndc-deno/main.js"), isBuilt, proc(pid, "cmdline"));
  } finally {
    if (!hasEnded) Deno.kill(firstProcess(running.pid), "SIGTERM");
  }
  assert.equal((await status).code, 0, "SIGTERM must end it cleanly");
  console.log("Stopped, so the health check must now fail:");
  assert.ok(!await isHealthy(), "the health check passes with nothing running");
  console.log("ok: %s", name);
}

const sourceReturning = (word: string): string =>
  `/** @pure */\nexport const say = (): string => ${JSON.stringify(word)};\n`;

const EVERY_PROTOCOL = JSON.stringify({ graphql: true, actions: true, mcp: true });
const ROUTE = "/** @route GET /said */\nexport const said = (_: Request): Response => new Response(say());\n";

/** A build must bring along the packages that each protocol loads. */
async function checkEveryProtocol(client: Client, word: string): Promise<void> {
  client.headers["content-type"] = "application/json";
  assert.equal(await client.query("say"), word);
  assert.equal((await client.get("/said")).text, word);
  assert.deepEqual((await client.post("/graphql", { query: "{ say }" })).body, { data: { say: word } });
  const action = { action: { name: "say" }, input: {}, session_variables: { "x-hasura-role": "admin" } };
  assert.equal((await client.post("/actions", action)).body, word);
  client.headers.accept = "application/json, text/event-stream";
  const toolCall = { jsonrpc: "2.0", id: 1, method: "tools/call", params: { name: "say", arguments: {} } };
  assert.match((await client.post("/mcp", toolCall)).text, new RegExp(`"result".*${word}`));
}

const work = Deno.makeTempDirSync({ prefix: "ndc-deno-image-" });
using cleanup = new DisposableStack();
cleanup.defer(() => Deno.removeSync(work, { recursive: true }));

function write(path: string, text: string): void {
  Deno.mkdirSync(dirname(join(work, path)), { recursive: true });
  Deno.writeTextFileSync(join(work, path), text);
}

write("mounted/index.ts", sourceReturning("mounted"));
write("watched/index.ts", sourceReturning("before"));
write("configured/config.json", JSON.stringify({ ...JSON.parse(EVERY_PROTOCOL), functions: "./other.ts" }));
write("configured/other.ts", sourceReturning("configured") + ROUTE);

const buildah = new Buildah(work);
buildah.makeBase("localhost/base", Deno.args[0]);
buildah.build("connector", "localhost/base", ROOT, "Dockerfile");

const [archive, definition] = [join(work, "definition.tgz"), join(work, "definition")];
execFileSync(Deno.execPath(), ["run", "-A", join(ROOT, "scripts/pack_connector_definition.ts"), archive]);
Deno.mkdirSync(definition);
execFileSync("tar", ["-xzf", archive, "-C", definition]);
buildah.build("definition", "localhost/base", definition, ".hasura-connector/Dockerfile");

// The recipe in docs/deployment.md, here on top of an image that already has a build.
const OWN_DOCKERFILE = `ARG BASE_IMAGE
FROM \${BASE_IMAGE}
COPY --chown=10001:10001 config.json /etc/connector/
COPY --chown=10001:10001 functions /functions/src
RUN ndc-deno bake
`;
write("own/Dockerfile", OWN_DOCKERFILE);
write("own/config.json", EVERY_PROTOCOL);
write("own/functions/index.ts", sourceReturning("own") + ROUTE);
buildah.build("own", "localhost/connector", join(work, "own"), "Dockerfile");

const CASES: readonly ImageCase[] = [{
  name: "functions baked in",
  image: "connector",
  isBuilt: true,
  check: async (client) => assert.equal((await client.query("listScenarios")).length, 26),
}, {
  name: "functions mounted read-only",
  image: "connector",
  volumes: [`${work}/mounted:/functions/src:ro`],
  isBuilt: false,
  check: async (client) => assert.equal(await client.query("say"), "mounted"),
}, {
  name: "functions mounted, with WATCH=1",
  image: "connector",
  env: { WATCH: "1" },
  volumes: [`${work}/watched:/functions/src`],
  isBuilt: false,
  async check(client): Promise<void> {
    assert.equal(await client.query("say"), "before");
    write("watched/index.ts", sourceReturning("after"));
    await until(async () => await client.query("say") === "after", "the saved version", START_TIMEOUT_MS);
  },
}, {
  name: "a project mounted read-only at /etc/connector",
  image: "connector",
  volumes: [`${work}/configured:/etc/connector:ro`],
  isBuilt: false,
  check: (client) => checkEveryProtocol(client, "configured"),
}, {
  name: "a project baked into an image of its own",
  image: "own",
  isBuilt: true,
  check: (client) => checkEveryProtocol(client, "own"),
}, {
  name: "the image of the connector definition",
  image: "definition",
  isBuilt: true,
  check: async (client) => assert.equal(await client.query("hello"), "Hello, world!"),
}];
for (const imageCase of CASES) await runCase(buildah, imageCase);
