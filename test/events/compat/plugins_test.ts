// deno-lint-ignore-file no-explicit-any
import assert from "node:assert/strict";
import {
  BasePlugin,
  getEventLogger,
  getJobLogger,
  job,
  listenTo,
  log,
  logError,
  OrderEnrichmentPlugin,
  PluginManager,
} from "../../../src/events/mod.ts";
import { change, fail, inOwnProcess, moduleWith, never, outcomes, pluginsOf, UUID } from "../support.ts";

class Recorder extends BasePlugin {
  readonly calls: any[][] = [];
  constructor(config = {}) {
    super(config);
    for (const hook of Object.getOwnPropertyNames(BasePlugin.prototype)) {
      if (hook !== "constructor" && hook !== "getStatus") {
        (this as any)[hook] = (...args: any[]) => void this.calls.push([hook, ...args]);
      }
    }
  }
  get hooks() {
    return this.calls.map(([hook]) => hook);
  }
  argsOf(hook: string) {
    return this.calls.filter(([name]) => name === hook).map((call) => call.slice(1));
  }
}

Deno.test("hooks fire in order, each with its arguments", async () => {
  const [recorder, payload] = [new Recorder(), change()];
  const options = { eventModules: [moduleWith([job(() => 1, { jobName: "j" })], "e")], plugins: pluginsOf(recorder) };
  const result = await listenTo(payload, options);
  const { jobs } = result.events[0]!;
  const shown = (value: any) => typeof value === "number" ? "ms" : value?.idempotencyKey ? "job options" : value;
  assert.deepEqual(recorder.calls.map((call) => call.map(shown)), [
    ["initialize"],
    ["onPreConfigure", payload, options],
    ["onInvocationStart", payload, options],
    ["onEventDetectionStart", "e", payload],
    ["onEventDetectionEnd", "e", true, payload, "ms"],
    ["onEventHandlerStart", "e", payload],
    ["onJobStart", "j", "job options", "e", payload],
    ["onJobEnd", "j", jobs[0], "e", payload, "ms"],
    ["onEventHandlerEnd", "e", jobs, payload, "ms"],
    ["onInvocationEnd", payload, result, "ms"],
    ["flush"],
  ]);
  await listenTo(change(), options);
  assert.equal(recorder.argsOf("initialize").length, 1);
});

Deno.test("onError says where a failure was, and a handler that threw has no onEventHandlerEnd", async () => {
  const recorder = new Recorder();
  const eventModules = [
    { name: "a", detector: () => fail("d"), handler() {} },
    { name: "b", detector: () => true, handler: () => fail("h") },
    moduleWith([job(() => fail("j"))], "c"),
  ];
  await listenTo(change(), { eventModules, correlationId: UUID, plugins: pluginsOf(recorder) });
  assert.deepEqual(recorder.argsOf("onError").map(([error, ...rest]) => [error.message, ...rest]).sort(), [
    ["d", "event_detection", UUID],
    ["h", "event_handler", UUID],
    ["j", "job", UUID],
  ]);
  assert.deepEqual(recorder.argsOf("onEventHandlerEnd").map(([name]) => name), ["c"]);
});

Deno.test("after a timeout, plugins get onJobEnd, and then onInvocationEnd once", async () => {
  const recorder = new Recorder();
  await outcomes([job(never)], change(), {
    plugins: pluginsOf(recorder),
    timeoutConfig: { getRemainingTimeInMillis: () => 2020 },
  });
  await new Promise((resolve) => setTimeout(resolve, 10));
  assert.deepEqual(recorder.hooks.filter((hook) => /JobEnd|InvocationEnd|flush/.test(hook)), [
    "onJobEnd",
    "onInvocationEnd",
    "flush",
  ]);
});

Deno.test("in serverlessMode the last of overlapping invocations shuts plugins down, and the next starts them", async () => {
  const recorder = new Recorder();
  const options = { plugins: pluginsOf(recorder), timeoutConfig: { serverlessMode: true, maxExecutionTime: 60_000 } };
  const { promise, resolve } = Promise.withResolvers<void>();
  const slow = outcomes([job(() => promise)], change(), options);
  await outcomes([], change(), options);
  resolve();
  await slow;
  await outcomes([], change(), options);
  assert.deepEqual(recorder.hooks.filter((hook) => !hook.startsWith("on")), [
    "initialize",
    "flush",
    "shutdown",
    "initialize",
    "shutdown",
  ]);
});

Deno.test("onPreConfigure runs one plugin after another, and may change options and enrich the payload", async () => {
  class First extends BasePlugin {
    override onPreConfigure() {
      return Promise.resolve({ context: { step: 1 } });
    }
  }
  class Second extends BasePlugin {
    override onPreConfigure(_: unknown, options: any) {
      return { context: { step: options.context.step + 1 } };
    }
  }
  const enrich = new OrderEnrichmentPlugin({ enrichTables: ["moves"], load: ({ id }) => ({ lane: `lane of ${id}` }) });
  const read = job((_, payload) => [payload.__context, payload.event.data.new]);
  const [seen] = await outcomes([read], change(), { plugins: pluginsOf(new First(), new Second(), enrich) });
  assert.deepEqual(seen!.result, [{ step: 2 }, { id: 1, lane: "lane of 1" }]);
});

Deno.test("a set of plugins takes only plugins, keeps one of a name, and is apart from other sets", async () => {
  assert.throws(() => new PluginManager().register({ name: "x" } as never), /must extend BasePlugin/);
  const [replaced, kept, disabled, elsewhere] = [
    new Recorder(),
    new Recorder(),
    new Recorder({ enabled: false }),
    new Recorder(),
  ];
  const plugins = pluginsOf(replaced, kept);
  await pluginsOf(elsewhere).initialize();
  await outcomes([], change(), { plugins });
  await outcomes([], change(), { plugins: pluginsOf(disabled) });
  assert.deepEqual([replaced.hooks, disabled.hooks, elsewhere.hooks], [[], [], ["initialize"]]);
  assert.equal(plugins.getPlugin("Recorder"), kept);
  await plugins.callOnLog("warn", "m", null, "j", UUID);
  assert.deepEqual(kept.argsOf("onLog"), [["warn", "m", null, "j", UUID]]);
});

Deno.test("each line that is logged reaches plugins under its own job and correlation id", async () => {
  const recorder = new Recorder();
  const speak = job(async (event, payload, options) => {
    await new Promise((resolve) => setTimeout(resolve));
    log("p", "one");
    logError("p", "two", new Error("why"));
    getJobLogger(payload, options).logWarn("three");
    getEventLogger(event, payload).log("four");
  }, { jobName: "j" });
  const plugins = pluginsOf(recorder);
  await Promise.all([
    outcomes([speak], change(), { plugins, correlationId: UUID }),
    outcomes([speak], change(), { plugins }),
  ]);
  assert.deepEqual(
    recorder.argsOf("onLog").filter((args) => args[4] === UUID).map(([level, message, , job]) => [level, message, job]),
    [
      ["info", "[p] one", "j"],
      ["error", "[p] two: why", "j"],
      ["warn", "[j] three", "j"],
      ["info", "[moves.created] four", "moves.created"],
    ],
  );
});

Deno.test("a plugin that logs from onLog does not recurse", async () => {
  let heard = 0;
  class Echo extends BasePlugin {
    override onLog() {
      if (++heard < 5) log("echo", "again");
    }
  }
  await outcomes([job(() => log("p", "once"))], change(), { plugins: pluginsOf(new Echo()) });
  assert.equal(heard, 1);
});

const listening = (body: string) => `
  const work = async () => { ${body} };
  const handler = (event, payload) => events.run(event, payload, [events.job(work)]);
  const result = await events.listenTo(${
  JSON.stringify(change())
}, { correlationId: "${UUID}", eventModules: [{ name: "e", detector: () => true, handler }] });`;

Deno.test("a hook that throws changes nothing, and an initialize that throws turns its plugin off", async () => {
  const output = await inOwnProcess(`
    class Rude extends events.BasePlugin { onJobStart() { throw new Error("rude"); } onPreConfigure() { throw new Error("rude"); } }
    class Stillborn extends events.BasePlugin { async initialize() { throw new Error("no"); } onJobStart() { console.log("heard"); } }
    events.pluginManager.register(new Rude()).register(new Stillborn());
    ${listening("return 1")}
    console.log(result.error, result.events[0].jobs[0].result, events.pluginManager.getStatus().enabledCount);`);
  assert.equal(output, "undefined 1 1");
});

Deno.test("the logging plugin prints from its level up, and the interceptor hands on each printed line once", async () => {
  const output = await inOwnProcess(`
    const heard = [];
    class Ear extends events.BasePlugin { onLog(level, message, _, job) { heard.push([level, message, job]); } }
    const logging = new events.SimpleLoggingPlugin({ prefix: ">", includeTimestamp: false });
    events.pluginManager.register(logging).register(new events.ConsoleInterceptorPlugin()).register(new Ear());
    ${listening(`console.log("%d printed", 1); events.log("p", "%s logged"); logging.config.logLevel = "warn";`)}
    console.log(JSON.stringify(heard));`);
  assert.deepEqual(output.split("\n"), [
    "1 printed",
    `> INFO [${UUID}] [work] [p] %s logged`,
    `[["info","1 printed","work"],["info","[p] %s logged","work"]]`,
  ]);
});
