import assert from "node:assert/strict";
import { join } from "node:path";
import { assertRefused } from "../support/client.ts";
import { CLI, ROOT, TempProject } from "../support/project.ts";
import { Server, until } from "../support/server.ts";
import { isRunning } from "./support.ts";
import { giving } from "../project/support.ts";

const serves = (server: Server, value: unknown) =>
  until(async () => await server.query("value") === value, () => `${value}: ${server.log}`);

Deno.test("watch mode follows every kind of change, and keeps the last good version meanwhile", async (t) => {
  using project = new TempProject({ "functions.ts": giving("0"), "config.json": "{}" });
  await using server = await Server.start(project, { env: { WATCH: "1" } });

  await t.step("no request is dropped in a swap, and saves by renaming count", async () => {
    let isLoaded = true;
    const seen = new Set();
    const load = Promise.all(Array.from({ length: 6 }, async () => {
      while (isLoaded) seen.add(await server.query("value"));
    }));
    const save = async () => {
      for (const version of [1, 2, 3]) {
        project.write(
          "draft.tmp",
          giving(`new Promise<number>((resolve) => setTimeout(() => resolve(${version}), 20))`),
        );
        Deno.renameSync(project.path("draft.tmp"), project.path("functions.ts"));
        await until(() => seen.has(version));
      }
    };
    await Promise.all([load, save().finally(() => isLoaded = false)]);
  });

  await t.step("a file in a folder that is not there yet is awaited", async () => {
    project.write("functions.ts", giving("four", `import { four } from "./a/b/four.ts";`));
    await server.logged("unresolved-import");
    assert.equal(await server.query("value"), 3);
    project.write("a/b/four.ts", "export const four = 4;");
    await serves(server, 4);
  });

  await t.step("a file of types is followed", async () => {
    project.write("row.ts", "export interface Row { a?: string }");
    project.write(
      "functions.ts",
      giving("5", `import type { Row } from "./row.ts"; export const row = (): Row => ({});`),
    );
    await serves(server, 5);
    project.write("row.ts", "export interface Row { b?: string }");
    await until(async () => (await server.schema()).object_types.Row.fields.b);
  });

  await t.step("a module that throws or spins as it loads is replaced by its fix", async () => {
    project.write("functions.ts", giving("0", `if (Date.now()) throw new Error("Thrown at load");`));
    await server.logged("Thrown at load");
    project.write("functions.ts", giving("0", `console.log("Spinning as " + Deno.pid); while (Date.now());`));
    const pid = await until(() => /Spinning as (\d+)/.exec(server.log)?.[1]);
    assert.equal(await server.query("value"), 5);
    project.write("functions.ts", giving("6"));
    await serves(server, 6);
    await until(() => !isRunning(+pid), "the spinning process to end");
  });

  await t.step("a file that has to be rewritten is served", async () => {
    project.write("functions.ts", giving("__dirname"));
    await serves(server, project.dir);
  });

  await t.step("the configuration is followed, through an invalid version", async () => {
    project.write("config.json", `{ "function": "other.ts" }`);
    await server.logged("unknown key");
    project.write("other.ts", giving("7"));
    project.write("config.json", `{ "functions": "other.ts" }`);
    await serves(server, 7);
  });
});

Deno.test("dev follows replaced folders, links and .env", { ignore: Deno.build.os === "windows" }, async (t) => {
  const exporting = (text: string) => `export const v: string = "${text}";`;
  using project = new TempProject({
    "functions.ts": giving(`Deno.env.get("WORD") ?? v`, `import { v } from "./lib/deep/v.ts";`),
    "lib/deep/v.ts": exporting("first"),
  });
  using elsewhere = new TempProject({ "a.ts": exporting("a"), "b.ts": exporting("b") });
  await using server = await Server.start(project, { args: [...CLI, "dev"] });
  const save = async (text: string, folder = project, path = "lib/deep/v.ts") => {
    folder.write(path, exporting(text));
    await serves(server, text);
  };

  await t.step("a folder that is removed and written again, as git stash does", async () => {
    Deno.removeSync(project.path("lib"), { recursive: true });
    await save("restored");
    await save("saved after a removal");
  });

  await t.step("a folder whose parent is renamed away", async () => {
    Deno.renameSync(project.path("lib"), project.path("old"));
    await save("replaced");
    await save("saved after a rename");
  });

  await t.step("the target of a link, and a link that is given another target", async () => {
    for (const name of ["a", "b"]) {
      Deno.symlinkSync(elsewhere.path(`${name}.ts`), project.path("link.tmp"));
      Deno.renameSync(project.path("link.tmp"), project.path("lib/deep/v.ts"));
      await serves(server, name);
      await save(`${name} saved`, elsewhere, `${name}.ts`);
    }
  });

  await t.step("a .env that appears, changes and goes", async () => {
    for (const word of ["one", "two"]) {
      project.write(".env", `WORD=${word}\nHASURA_BODY_LIMIT=1000`);
      await serves(server, word);
    }
    await server.logged("HASURA_BODY_LIMIT has changed; restart");
    Deno.removeSync(project.path(".env"));
    await serves(server, "b saved");
  });
});

function childrenOf(pid: number) {
  return [...Deno.readDirSync(`/proc/${pid}/task`)].flatMap(({ name }) =>
    Deno.readTextFileSync(`/proc/${pid}/task/${name}/children`).split(" ").filter(Boolean).map(Number)
  );
}

Deno.test(
  "large bodies pass through dev, and a kill leaves no process behind",
  { ignore: Deno.build.os !== "linux" },
  async () => {
    await using server = await Server.start({
      "functions.ts": "setInterval(() => {}, 1000);\nexport const echo = (text: string) => text;",
    }, { args: [...CLI, "dev"], flags: ["--body-limit", "6000000"] });
    const text = "é".repeat(2_500_000);
    assert.ok(await server.mutate("echo", { text }) === text);
    for (let i = 0; i < 5; i++) assertRefused(await server.tryMutate("echo", { text: text + text }), 413);
    const children = await until(() => childrenOf(server.process.pid));
    assert.equal(children.length, 2, "the compiler and the functions");
    server.process.kill("SIGKILL");
    await until(() => !children.some(isRunning), "the children to end");
  },
);

Deno.test("watch mode answers 503 while the first version hangs, and still stops cleanly", async () => {
  using project = new TempProject({ "functions.ts": giving("1", "await new Promise(() => {});") });
  await using server = new Server(project, { flags: ["--watch"] });
  await server.logged("still loading");
  assertRefused(await server.tryQuery("value"), 503);
  server.process.kill("SIGTERM");
  assert.equal(await server.ended, 0, server.log);
});

Deno.test("Deno's own --watch restarts the connector, also after a save that does not compile", async () => {
  await using server = await Server.start({ "config.json": "{}", "functions/index.ts": giving("1") }, {
    args: [
      "run",
      "-A",
      "--watch=./functions",
      "--check",
      join(ROOT, "mod.ts"),
      "serve",
      "--configuration",
      "./config.json",
    ],
  });
  const project = server.project as TempProject;
  project.write("functions/index.ts", giving("2"));
  await serves(server, 2);
  project.write("functions/index.ts", giving("missing"));
  await server.logged("compile-error");
  project.write("functions/index.ts", giving("3"));
  await serves(server, 3);
});
