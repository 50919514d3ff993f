import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import { invokeModules } from "../../../src/events/invocation/invoke.ts";
import { detectEventModules, listenTo, loadEventModule } from "../../../src/events/mod.ts";
import { blocksOf } from "../../docs/pages.ts";
import { TempProject } from "../../support/project.ts";
import { change, moduleWith } from "../support.ts";

const MODULE = "export const detector = () => true; export const handler = () => {};";
const namesOf = ({ events }: { events: { name: string }[] }) => events.map(({ name }) => name);

Deno.test("a folder's modules are its scripts, less the index, tests, declarations and generated files", async () => {
  const others = "index.ts a.b.generated.js _part.ts a.test.ts a_test.ts a.d.ts notes.md sub/c.ts".split(" ");
  using folder = new TempProject(
    Object.fromEntries(["a.b.ts", "a.b.js", "c #1.mjs", ...others].map((name) => [name, MODULE])),
  );
  assert.deepEqual(await detectEventModules(folder.dir), ["a.b", "c #1"]);
  assert.equal((await loadEventModule("c #1", folder.dir)).name, "c #1");
  await assert.rejects(loadEventModule("../c", folder.path("sub")), /There is no event module/);
});

Deno.test("a module that does not load is a failure of its own", async () => {
  using folder = new TempProject({
    "a.ts": "throw new Error('no key');",
    "b.ts": "export const handler = () => {};",
    "c.ts": MODULE,
  });
  const { events } = await listenTo(change(), { eventModulesDirectory: folder.dir });
  assert.equal(events[0]!.error, "The event module a did not load: no key");
  assert.match(events[1]!.error!, /exports no function called detector/);
  assert.equal(events[2]!.detected, true);
});

Deno.test("a folder that is missing is an error in the result", async () => {
  assert.match((await listenTo(change(), { eventModulesDirectory: "./nowhere" })).error!, /nowhere: it does not exist/);
});

Deno.test("a relative folder is found beside the file that calls listenTo", async () => {
  using folder = new TempProject({
    "a (b)/main.mjs": "export const call = async (listenTo, payload) => await listenTo(payload);",
    "a (b)/events/near.ts": MODULE,
  });
  const { call } = await import(pathToFileURL(folder.path("a (b)/main.mjs")).href);
  assert.deepEqual(namesOf(await call(listenTo, change())), ["near"]);
});

Deno.test("modules can come from a list of names, an index file or an array, with no scanning", async () => {
  using folder = new TempProject({
    "a.ts": MODULE,
    "b.ts": MODULE,
    "index.ts": `import * as b from "./b.ts"; export default [{ ...b, name: "listed" }];`,
  });
  const names = async (options: object) =>
    namesOf(await listenTo(change(), { eventModulesDirectory: folder.dir, ...options }));
  const [onlyB, eventModules] = [{ autoLoadEventModules: false, listenedEvents: ["b"] }, [
    moduleWith([], "z"),
    moduleWith([], "b"),
  ]];
  assert.deepEqual(await names(onlyB), ["b"]);
  assert.deepEqual(await names({ loadModulesFromIndex: true }), ["listed"]);
  assert.deepEqual(await names({ loadModulesFromIndex: true, eventModules }), ["z", "b"]);
  assert.deepEqual(await names({ ...onlyB, eventModules }), ["b"]);
});

const PROJECT = {
  "config.json": JSON.stringify({ functions: "./functions.ts", events: "./events" }),
  "functions.ts": "export function ping(): string { return 'pong'; }",
  "payload.json": JSON.stringify(change(null, { id: 42 })),
};
const OLD = "@hopdrive/hasura-event-detector";

Deno.test("modules and plugins written for hasura-event-detector run unchanged, in TypeScript and CommonJS", async () => {
  using project = new TempProject({
    ...PROJECT,
    "jobs/read.ts": `import type { HasuraEventPayload, JobFunction } from "${OLD}";
      export const read: JobFunction = async (_, payload: HasuraEventPayload, options) => [payload.event.data.new.id, options?.stamp];`,
    "events/index.ts":
      `import { BasePlugin, pluginManager, type JobName, type JobOptions, type PluginConfig, type PluginName } from "${OLD}";
      import { updatedByOnlyPlugin, type SimpleLoggingConfig } from "${OLD}/plugins";
      import type { NetlifyResponse } from "${OLD}/netlify";
      export type Unused = [SimpleLoggingConfig, NetlifyResponse];
      interface Config extends PluginConfig { stamp: string }
      class Stamp extends BasePlugin<Config> {
        override readonly name = "stamp" as PluginName;
        override async onJobStart(_: JobName, options: JobOptions): Promise<void> { options.stamp = this.config.stamp; }
      }
      pluginManager.register(new Stamp({ stamp: "seen" })).register(updatedByOnlyPlugin);`,
    "events/a.ts": `import { type DetectorFunction, type HandlerFunction, job, run } from "${OLD}";
      import { parseHasuraEvent } from "${OLD}/utils";
      import { read } from "../jobs/read";
      const detector: DetectorFunction = async (_, payload) => parseHasuraEvent(payload).operation === "INSERT";
      const handler: HandlerFunction = async (event, payload) => await run(event, payload, [job(read)]) || [];
      export default { detector, handler };`,
    "events/b.js": `const { job, run } = require("${OLD}");
      const stamp = require("../jobs/stamp");
      module.exports = { detector: async () => true, handler: (event, payload) => run(event, payload, [job(stamp)]) };`,
    "events/c.cjs": `Object.defineProperty(exports, "__esModule", { value: true });
      const library = require("${OLD}");
      exports.default = { detector: () => true, handler: (event, payload) => library.run(event, payload, [library.job(() => "c")]) };`,
    "jobs/stamp.js": `require("${OLD}/utils"); module.exports = (_, __, options) => options.stamp;`,
  });
  const { code, stdout, stderr } = await project.cli(["events", "test", "--payload", "payload.json"]);
  assert.equal(code, 0, stderr);
  assert.deepEqual(JSON.parse(stdout).events.map(({ jobs }: { jobs: [{ result: unknown }] }) => jobs[0].result), [
    [42, "seen"],
    "seen",
    "c",
  ]);
});

Deno.test("a typed row is checked in detectors and jobs", async () => {
  using project = new TempProject({
    ...PROJECT,
    "events/a.ts":
      `import { type DetectorFunction, type HasuraEventPayload, job, parseHasuraEvent, run } from "ndc-deno/events";
      interface Move { id: number; status: "new" | "done" }
      export const detector: DetectorFunction<Move> = (_, payload) => parseHasuraEvent(payload).dbEvent?.new?.status === "dnoe";
      const bill = (_: string, { event: { data } }: HasuraEventPayload<Move>) => [data.new?.price, data.old.id];
      export const handler = (event: string, payload: HasuraEventPayload<Move>) => run(event, payload, [job(bill)]);`,
  });
  const { code, stderr } = await project.cli(["events", "check"]);
  assert.equal(code, 1);
  assert.deepEqual(stderr.match(/TS\d+/g), ["TS2367", "TS2339", "TS18049"], stderr);
});

Deno.test("a dry run lists jobs and runs none", async () => {
  let ran = false;
  const { response } = await invokeModules(change(), {}, () => [moduleWith([{ func: () => ran = true }])], {
    dryRun: true,
  });
  assert.deepEqual([ran, response.events[0]!.jobs.length], [false, 1]);
});

Deno.test("the event modules in the manual compile and load", async () => {
  const blocks = ["docs/event-modules.md", "docs/events.md"].flatMap(blocksOf).filter(({ code }) =>
    code.startsWith("// events/")
  );
  const files = blocks.map(({ code }) => [/^\/\/ (events\/\S+)/.exec(code)![1], code]);
  using project = new TempProject({ ...PROJECT, ...Object.fromEntries(files) });
  const { code, stdout, stderr } = await project.cli(["events", "check"]);
  assert.equal(code, 0, stderr);
  assert.match(stdout, /^4 event modules/);
});

Deno.test("listenTo runs a CommonJS project as hasura-event-detector lays it out, in a connector and in plain Deno", async () => {
  using project = new TempProject({
    "package.json": "{}",
    "db-moves/index.js": `const { listenTo, handleSuccess } = require("${OLD}");
      const { withTimeout } = require("@hopdrive/lambda-timeout-wrapper");
      exports.handler = (event, context) => withTimeout(event, context, {
        run: async () => handleSuccess(await listenTo(JSON.parse(event.body), { eventModulesDirectory: __dirname + "/events" })),
        onTimeout: () => ({ statusCode: 408 }),
      });`,
    "db-moves/events/move.created.js": `const { parseHasuraEvent, run, job } = require("${OLD}");
      const { greet } = require("../jobs");
      module.exports.detector = async (_, payload) => parseHasuraEvent(payload).operation === "INSERT";
      module.exports.handler = async (event, payload) => await run(event, payload, [job(greet)]);`,
    "db-moves/jobs/index.js": `module.exports = { ...require("./greet") };`,
    "db-moves/jobs/greet.js": `exports.greet = async () => "hello";`,
    "functions.ts": `const { handler } = require("./db-moves");
      export const receive = async (body: string): Promise<string> => (await handler({ body }, {})).body;`,
  });
  const args = JSON.stringify({ body: JSON.stringify(change()) });
  const { stdout, stderr } = await project.cli(["call", "receive", "--args", args]);
  assert.ok(stdout, stderr);
  const direct = await listenTo(change(), { eventModulesDirectory: project.path("db-moves/events") });
  for (const { events, error } of [JSON.parse(JSON.parse(stdout)), direct]) {
    assert.deepEqual([error, events[0].jobs[0].result], [undefined, "hello"]);
  }
});
