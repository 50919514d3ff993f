import assert from "node:assert/strict";
import { SignJWT } from "jose";
import { requiredPackages } from "../../src/project/build/copy_runtime.ts";
import { listFiles } from "../../src/project/files.ts";
import { importsOf } from "../imports.ts";
import { assertRefused } from "../support/client.ts";
import { TempProject } from "../support/project.ts";
import { Server, until } from "../support/server.ts";
import { Registry } from "./registry.ts";
import { assertStops, call, giving } from "./support.ts";

const MAIN = "vendor/ndc-deno/main.js";

async function build(project: TempProject, env?: Record<string, string>) {
  const { code, stderr } = await project.cli(["build"], env);
  assert.equal(code, 0, stderr);
}

Deno.test("a build starts elsewhere and offline, as one process that may not write or run anything", async () => {
  await using registry = new Registry();
  using project = new TempProject({
    "package.json": `{ "dependencies": { "belt": "1", "@types/belt": "1" } }`,
    "functions.ts": giving(
      `[twice(1), require("belt").twice(2), which().v2, greet("x").greeting, add(1, 2).total, Deno.pid].join()`,
      `import { twice } from "belt"; import { which } from "npm:which@2"; import { add } from "jsr:@demo/math";
      import { greet } from "${registry.url}/web/latest"; import "ndc-deno";`,
    ),
  });
  await build(project, registry.env);
  await registry.stop();
  using moved = new TempProject();
  using empty = new TempProject();
  for (const name of ["package.json", "functions.ts", "vendor"]) Deno.renameSync(project.path(name), moved.path(name));
  Deno.removeSync(project.path(".ndc-deno"), { recursive: true });
  const before = listFiles(moved.dir);
  assert.ok(!before.some((path) => path.includes("/infer/")));

  const env = { ...registry.env, DENO_DIR: empty.dir };
  await using server = await Server.start(moved, { args: ["run", "-A", "--deny-write", "--deny-run", MAIN], env });
  assert.equal(await server.query("value"), `2,4,2.0.0,Hi x,3,${server.process.pid}`);
  assert.deepEqual(listFiles(moved.dir), before);

  moved.write("config.json", `{ "schemaMode": "READ" }`);
  assert.match(await call(moved, "value", env), /^2,4,2\.0\.0,Hi x,3,/);
  moved.write("package.json", "{}");
  moved.write("functions.ts", giving("missing"));
  await assertStops(moved, ["build"], ["compile-error"], env);
  const stale = new Server(moved, { args: ["run", "-A", MAIN], env });
  assert.equal(await stale.ended, 1);
  assert.match(stale.log, /functions.ts has changed; run: ndc-deno build/);
});

Deno.test("a build with restricted permissions verifies tokens and exports spans", async () => {
  const exported: string[] = [];
  await using collector = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    exported.push(await request.text());
    return new Response();
  });
  const secret = "a secret that is only for this one test";
  using project = new TempProject({
    "config.json": JSON.stringify({ permissions: {}, jwt: { key: { algorithm: "HS256", valueFromEnv: "KEY" } } }),
    "functions.ts": `import type { Context } from "ndc-deno";
      /** @pure @roles dealer */ export const whoAmI = (ctx: Context) => ctx.session["x-hasura-role"];`,
  });
  await build(project);
  await using server = await Server.start(project, {
    args: ["run", "-A", MAIN],
    flags: ["--otlp-endpoint", `http://127.0.0.1:${collector.addr.port}`],
    env: { KEY: secret, OTEL_BSP_SCHEDULE_DELAY: "50" },
  });
  const claims = { "x-hasura-default-role": "dealer", "x-hasura-allowed-roles": ["dealer"] };
  const token = await new SignJWT({ "claims.jwt.hasura.io": claims }).setProtectedHeader({ alg: "HS256" })
    .setExpirationTime("1h").sign(new TextEncoder().encode(secret));
  assert.equal(await server.query("whoAmI", { forwarded_headers: { authorization: `Bearer ${token}` } }), "dealer");
  assert.notEqual((await server.tryQuery("whoAmI", { forwarded_headers: { "x-hasura-role": "admin" } })).status, 200);
  await until(() => exported.some((body) => body.includes("whoAmI")), "a span");
});

Deno.test("permissions allow what they list and nothing else, and packages still load", async () => {
  await using registry = new Registry();
  await using other = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, () => new Response("other"));
  const permissions = { read: ["./data"], env: ["SHOWN"], net: [new URL(registry.url).host] };
  using project = new TempProject({
    "package.json": `{ "dependencies": { "belt": "1", "@types/belt": "1", "modern": "1" } }`,
    "config.json": JSON.stringify({ permissions }),
    "data/open.txt": "open",
    "closed.txt": "closed",
    "functions.ts": `import { twice } from "belt"; import { modern } from "modern"; import "${registry.url}/web/latest";
      const attempt = (action: () => unknown) => Promise.try(action).then(String, (error) => error.name as string);
      /** @pure */
      export const value = () => Promise.all([
        () => modern + twice(1),
        () => Deno.readTextFile(__dirname + "/data/open.txt"),
        () => Deno.readTextFile("closed.txt"),
        () => Deno.writeTextFile("data/new.txt", ""),
        () => Deno.env.get("SHOWN"),
        () => process.env.HIDDEN,
        async () => (await fetch("${registry.url}/web/none")).status,
        () => fetch("http://127.0.0.1:${other.addr.port}"),
        () => new Deno.Command("true").output(),
      ].map(attempt));
      export const leak = () => Deno.readTextFile("closed.txt");`,
  });
  await using server = await Server.start(project, { env: { ...registry.env, SHOWN: "shown", HIDDEN: "hidden" } });
  const no = "NotCapable";
  assert.deepEqual(await server.query("value"), ["modern2", "open", no, no, "shown", "undefined", "404", no, no]);
  assertRefused(await server.tryMutate("leak"), 500);
});

Deno.test("a build carries every package that an optional protocol imports", () => {
  const manifest = { functions: [], types: {}, sources: {} } as never;
  const imported = (protocol: string) => {
    const files = new Set([`src/protocols/${protocol}/routes.ts`]);
    const packages = new Set<string>();
    for (const file of files) {
      for (const { to, kind } of importsOf(file)) {
        if (kind !== "value" || to.startsWith("node:")) continue;
        if (to.startsWith("src/")) files.add(to);
        else packages.add(/^(?:@[^/]+\/)?[^/]+/.exec(to)![0]);
      }
    }
    return packages;
  };
  assert.ok(imported("graphql").has("graphql"));
  for (const protocol of ["graphql", "mcp", "actions"]) {
    const carried = new Set(requiredPackages(manifest, { settings: { [protocol]: true } } as never));
    assert.deepEqual([protocol, ...imported(protocol).difference(carried)], [protocol]);
  }
});

Deno.test("a build of a project that only calls listenTo can send email", () => {
  using project = new TempProject({ "a.ts": "", "b.ts": `import { listenTo } from "ndc-deno/events";` });
  const packagesFor = (file: string) =>
    requiredPackages(
      { functions: [], types: {}, sources: { [file]: "" } } as never,
      { entry: project.path("a.ts"), settings: {} } as never,
    );
  assert.deepEqual(["a.ts", "b.ts"].map((file) => packagesFor(file).includes("nodemailer")), [false, true]);
});
