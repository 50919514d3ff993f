import assert from "node:assert/strict";
import { toServeOptions } from "../../src/cli/serve_flags.ts";
import { ensureInference } from "../../src/project/inference/inference_cache.ts";
import { tryStat } from "../../src/project/files.ts";
import { openProject } from "../../src/project/project.ts";
import { Reloader } from "../../src/process/watch/reloader.ts";
import { fakeClock } from "../support/clock.ts";
import { TempProject } from "../support/project.ts";
import { LIMITS } from "./figures.ts";

Deno.test("a version that is slow to load is waited for, and then is replaced by a newer one", async () => {
  const ms = LIMITS.watchLoadWarning;
  const good = "export function nothing(): void {}";
  using files = new TempProject();
  const hang = `Deno.writeTextFileSync(${JSON.stringify(files.path("loading"))}, "");
    await new Promise(() => setInterval(() => {}, 1000));`;
  files.write("functions.ts", `${hang}\n${good}`);
  const locator = { configuration: files.dir };
  const project = await openProject(locator);
  await ensureInference(project);

  using clock = fakeClock();
  const logged: string[] = [];
  const log = { info: (text) => logged.push(text), warn: (text) => logged.push(text) };
  const reloader = new Reloader(locator, project, toServeOptions({ "log-level": "silent" }), log);
  try {
    reloader.scheduleReload();
    await clock.until(() => tryStat(files.path("loading")));
    files.write("functions.ts", good);
    reloader.scheduleReload();
    await clock.advance(ms - 1);
    await clock.pause(100);
    assert.deepEqual(logged, []);
    await clock.advance(1);
    assert.match(logged[0], /still loading/);
    await clock.until(() => logged.includes("Serving the functions"), 1);
  } finally {
    let isClosed = false;
    void reloader.close().then(() => isClosed = true);
    await clock.until(() => isClosed, 1);
  }
});
