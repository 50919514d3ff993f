import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { installedCopyOfTree, lacks, launch, run } from "../packaging/installing.ts";
import { assertRefused } from "../support/client.ts";
import { CLI, ROOT, TempProject } from "../support/project.ts";
import { Server, until } from "../support/server.ts";
import { runSharedCases } from "./shared_cases.ts";
import {
  allEnded,
  assertAtomicAndDurable,
  FUNCTIONS,
  killProcessTree,
  processTree,
  projectOf,
  writeDuring,
} from "./support.ts";

const TEST = `import assert from "node:assert/strict";
import { createContext } from "ndc-deno/testing";
import { inMutation, read } from "./functions.ts";

Deno.test("a Context is a transaction", async () => {
  for (const [end, saved] of [["rollback", []], ["commit", ["a"]]] as const) {
    const [writer, reader] = [createContext(), createContext()];
    await inMutation("write", "tested", writer);
    assert.deepEqual(await read("tested", writer), ["a"]);
    await writer[end]();
    assert.deepEqual(await read("tested", reader), saved);
    await reader.rollback();
  }
});`;

const FULL_DISK = `import { closeDatabase, database, sql } from "ndc-deno/db";
const run = (text: string) => sql.raw(text).execute(database()()).then(({ rows }) => rows, (error) => error.message);
await run("create table filling (n int, text text); alter table filling alter text set storage external");
try {
  Deno.writeFileSync("disk/filler", new Uint8Array(100_000_000));
} catch { /* the disk is full */ }
const outcomes = [
  await run("insert into filling values (0, repeat('x', 100000))"),
  await run("select pg_switch_wal(); insert into filling values (0); select pg_switch_wal(); create table more ()"),
  await run("create table more as select generate_series(1, 10000)"),
];
await closeDatabase();
Deno.env.set("NDC_DENO_DATA_DIR", "disk/new");
outcomes.push(await run("select"));
await closeDatabase();
Deno.env.set("NDC_DENO_DATA_DIR", "disk/.data");
Deno.removeSync("disk/filler");
outcomes.push(await run("insert into filling values (1) returning n"), await run("select text from notes where topic = 'seed'"));
console.log(JSON.stringify(outcomes));`;

/** A private mount namespace, in which any user may mount a tmpfs. */
const UNSHARE = ["unshare", "--map-root-user", "--mount", "sh", "-c"];

// Creating a database is slow, so all of these share one.
Deno.test("the embedded database", async (t) => {
  using project = projectOf({ transactional: true });
  const env = { DATABASE_URL: "", NDC_DENO_DATA_DIR: project.path(".data") };
  const start = () => Server.start(project, { env: { ...env, NDC_DENO_DATA_DIR: "" } });
  let acknowledged: string[] = [];

  {
    await using server = await start();
    await t.step("importing ndc-deno/db opens nothing", () => {
      assert.throws(() => Deno.statSync(project.path(".data")), Deno.errors.NotFound);
    });
    await runSharedCases(t, server);

    await t.step("opening it under `serve` logs its folder, once, as a warning", () => {
      const lines = server.log.split("\n").filter((line) => line.includes("DATABASE_URL is not set"));
      assert.deepEqual(lines.map((line) => [/warn/i.test(line), line.includes(project.path(".data"))]), [[true, true]]);
    });

    await t.step("a mutation that would wait for the transaction around it is refused at once", async () => {
      assertRefused(
        await server.tryMutate("inMutation", { script: "contextInOwn", topic: "x" }),
        500,
        "one connection",
      );
    });

    await t.step("a second process on the folder is refused, and the first goes on", async () => {
      const { code, stderr } = await project.cli(["call", "read", "--args", '{"topic":"seed"}'], env);
      assert.notEqual(code, 0);
      assert.match(stderr, /503.*another process has the embedded database.*NDC_DENO_DATA_DIR/);
      assert.deepEqual(await server.query("read", { topic: "seed" }), ["a"]);
    });

    acknowledged = await writeDuring(server, "kill", () => killProcessTree(server));
  }

  {
    await using server = await start();
    await t.step(
      "SIGKILL in the middle of writes loses no acknowledged write, and leaves no partial one",
      () => assertAtomicAndDurable(server, "kill", acknowledged),
    );

    await t.step("the database's process exits with its parent, even in the middle of a statement", async () => {
      const reply = server.tryQuery("endless").catch(() => {});
      await server.logged("The endless statement was sent");
      const tree = processTree(server.process.pid);
      assert.ok(tree.length > 1);
      Deno.kill(tree.at(-2)!, "SIGKILL");
      await allEnded(tree);
      await reply;
    });
  }

  await t.step(
    "watch mode hands the folder over under load, also to a process that uses it while loading",
    async () => {
      using watched = projectOf();
      await using server = await Server.start(watched, { args: [...CLI, "dev"], env });
      const written: string[] = [];
      let [next, isOver] = [0, false];
      const writers = Promise.all([1, 2, 3].map(async () => {
        while (!isOver) {
          written.push((await server.mutate("inMutation", { script: "pair", topic: `swap-${next++}` })).topic);
        }
      }));
      const swaps = async () => {
        for (const [version, loading] of ["", 'await texts(db(), "seed");'].entries()) {
          const before = written.length;
          await until(() => written.length > before + 10);
          watched.write(
            "functions.ts",
            `${FUNCTIONS}${loading}\n/** @pure */ export const version = () => ${version};`,
          );
          await until(async () => await server.query("version") === version, () => server.log);
        }
      };
      await Promise.all([writers, swaps().finally(() => isOver = true)]);
      await assertAtomicAndDurable(server, "swap", written);
    },
  );

  await t.step("`call` writes and exits without any granted permission", async () => {
    using confined = projectOf({ permissions: {} });
    const { code, stderr } = await confined.cli(
      ["call", "inMutation", "--args", '{"script":"write","topic":"called"}'],
      env,
    );
    assert.equal(code, 0, stderr);
  });

  await t.step("a test's Context is a transaction, and the test ends without closing anything", async () => {
    project.write("functions_test.ts", TEST);
    const args = ["test", "-A", "--no-check", "--config", `${ROOT}deno.json`, "functions_test.ts"];
    assert.match(await run(project.dir, [Deno.execPath(), ...args], env), /1 passed \| 0 failed/);
  });

  await t.step("a script ends without closing anything", async () => {
    project.write(
      "script.ts",
      `import { database, sql } from "ndc-deno/db";
      const db = database();
      for (const n of [1, 2]) console.log((await sql\`select \${n}::int as n\`.execute(db())).rows[0].n);`,
    );
    assert.equal(
      await run(project.dir, [Deno.execPath(), "run", "-A", "--config", `${ROOT}deno.json`, "script.ts"], env),
      "1\n2\n",
    );
  });

  await t.step({
    name: "a full disk is named, and the database works again once there is space",
    ignore: spawnSync(UNSHARE[0], [...UNSHARE.slice(1), `mount -t tmpfs tmpfs ${project.dir}`]).status !== 0,
    async fn() {
      project.write("full_disk.ts", FULL_DISK);
      const script = 'mkdir disk && mount -t tmpfs -o size=100m tmpfs disk && cp -r .data disk && exec "$@"';
      const deno = [Deno.execPath(), "run", "-A", "--config", `${ROOT}deno.json`, "full_disk.ts"];
      const printed = await run(project.dir, [...UNSHARE, script, "sh", ...deno], {
        ...env,
        NDC_DENO_DATA_DIR: "disk/.data",
      });
      const [error, panic, whileFull, creating, ...afterwards] = JSON.parse(printed);
      for (const message of [error, panic, whileFull]) assert.match(message, /disk that holds.*disk\/\.data\) is full/);
      assert.match(creating, /disk that holds.*disk\/new\) is full/);
      assert.deepEqual(afterwards, [[{ n: 1 }], [{ text: "a" }]]);
    },
  });

  await t.step({
    name: "the installed package serves it, and so does its build, offline and with nothing installed",
    ignore: lacks("npm"),
    async fn() {
      using tree = installedCopyOfTree();
      using user = projectOf();
      using empty = new TempProject();
      const tarball = tree.path((await run(tree.dir, ["npm", "pack", "--silent"])).trim());
      await run(user.dir, ["npm", "install", "--prefix", ".", tarball]);
      const cli = (...args: string[]) => run(user.dir, ["npx", "--no", "--", "ndc-deno", ...args], env);
      assert.deepEqual(JSON.parse(await cli("call", "read", "--args", '{"topic":"called"}')), ["a"]);
      await cli("build");
      Deno.removeSync(user.path("node_modules"), { recursive: true });
      const command = [Deno.execPath(), "run", "-A", "--cached-only", "vendor/ndc-deno/main.js"];
      await using server = await launch(user.dir, command, { ...env, DENO_DIR: empty.dir });
      assert.deepEqual(await server.query("read", { topic: "tested" }), ["a"]);
      assert.equal(await server.stop(), 0);
    },
  });
});
