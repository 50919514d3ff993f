import assert from "node:assert/strict";
import { toServeOptions } from "../../src/cli/serve_flags.ts";
import { ensureInference } from "../../src/project/inference/inference_cache.ts";
import { tryStat } from "../../src/project/files.ts";
import { openProject } from "../../src/project/project.ts";
import { Reloader } from "../../src/process/watch/reloader.ts";
import { fakeClock } from "../support/clock.ts";
import { TempProject } from "../support/project.ts";
import { limit } from "./manual.ts";

Deno.test("a version that is slow to load is waited for, and then gives way to a newer one", async () => {
  const [ms] = limit("Wait in watch mode");
  const good = "export function nothing(): void {}";
  using files = new TempProject();
  const hang = `Deno.writeTextFileSync(${JSON.stringify(files.path("loading"))}, "");
    await new Promise(() => setInterval(() => {}, 1000));`;
  files.write("functions.ts", `${hang}\n${good}`);
  const locator = { configuration: files.dir };
  const project = await openProject(locator);
  await ensureInference(project);

  using clock = fakeClock();
  const said: string[] = [];
  const log = { info: (text) => said.push(text), warn: (text) => said.push(text) };
  const reloader = new Reloader(locator, project, toServeOptions({ "log-level": "silent" }), log);
  try {
    reloader.scheduleReload();
    await clock.until(() => tryStat(files.path("loading")));
    files.write("functions.ts", good);
    reloader.scheduleReload();
    await clock.advance(ms);
    await clock.pause(100);
    assert.deepEqual(said, []);
    // It looks again only every few milliseconds.
    for (let look = 0; look < 20 && said.length === 0; look++) {
      await clock.advance(5);
      await clock.pause(100);
    }
    assert.match(said[0], /still loading/);
    await clock.until(() => said.includes("Serving the functions"), 1);
  } finally {
    let isClosed = false;
    void reloader.close().then(() => isClosed = true);
    await clock.until(() => isClosed, 1);
  }
});
