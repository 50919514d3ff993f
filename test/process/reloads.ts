// deno run -A test/process/reloads.ts [--reloads N] [--clients N]
// Saves the functions again and again in watch mode, under load, and checks every reply.
import assert from "node:assert/strict";
import { TempProject } from "../support/project.ts";
import { Server, until } from "../support/server.ts";
import { sizes } from "./sizes.ts";
import { clientWithoutKeepAlive } from "./support.ts";

const source = (version: number) => `
  /** @pure */ export function echo(id: string): string { return id + " ${version}"; }
  export async function record(id: string, ms: number): Promise<string> {
    await new Promise((go) => setTimeout(go, ms));
    Deno.writeTextFileSync(Deno.env.get("RECORDS")!, id + "\\n", { append: true });
    return id + " ${version}";
  }`;

/** It throws if a request failed, got another's reply or an older version's, or ran other than once. */
export async function checkReloadsUnderLoad({ reloads, clients }) {
  using project = new TempProject({ "functions.ts": source(0) });
  using records = new TempProject({ ids: "" });
  await using server = await Server.start(project, { flags: ["--watch"], env: { RECORDS: records.path("ids") } });
  const [recorded, failures]: string[][] = [[], []];
  const figures = { reloads, requests: 0, answeredAcrossASwap: 0, slowestMs: 0 };
  let [newest, isRunning] = [0, true];

  const load = Array.from({ length: clients }, async (_, i) => {
    const client = i % 4 === 3 ? clientWithoutKeepAlive(server) : server;
    while (isRunning) {
      const [id, floor, began] = [`${figures.requests++}`, newest, Date.now()];
      try {
        // The first client's calls are slow, so that swaps happen while one runs.
        const reply = await (i % 2 ? client.query("echo", { id }) : client.mutate("record", { id, ms: i ? 5 : 300 }));
        const [echoed, version] = reply.split(" ");
        assert.ok(echoed === id && Number(version) >= floor, `${reply} came after version ${floor}`);
        if (i % 2 === 0) recorded.push(id);
        if (Number(version) < newest) figures.answeredAcrossASwap++;
        newest = Math.max(newest, Number(version));
        figures.slowestMs = Math.max(figures.slowestMs, Date.now() - began);
      } catch (error) {
        failures.push(`${id}: ${error}`);
      }
    }
  });
  const began = Date.now();
  try {
    for (let version = 1; version <= reloads; version++) {
      // Editors save in place, or by renaming.
      project.write(version % 2 ? "functions.ts" : "draft.tmp", source(version));
      if (version % 2 === 0) Deno.renameSync(project.path("draft.tmp"), project.path("functions.ts"));
      await until(() => newest === version, () => `version ${version}: ${server.log.slice(-2000)}`);
    }
  } finally {
    isRunning = false;
    await Promise.all(load);
  }
  server.process.kill("SIGTERM");
  assert.equal(await server.ended, 0, server.log);
  assert.deepEqual(failures.slice(0, 10), []);
  assert.deepEqual(records.read("ids").split("\n").slice(0, -1).sort(), recorded.sort());
  return { ...figures, failed: failures.length, seconds: Math.round((Date.now() - began) / 1000) };
}

if (import.meta.main) console.log(await checkReloadsUnderLoad(sizes({ reloads: 200, clients: 8 })));
