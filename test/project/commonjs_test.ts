import assert from "node:assert/strict";
import { TempProject } from "../support/project.ts";
import { Server, until } from "../support/server.ts";
import { installed } from "./registry.ts";
import { assertStops, call, giving } from "./support.ts";

const NODE = {
  "package.json": `{ "dependencies": { "belt": "1", "compiled": "1" } }`,
  ...installed("belt@1.0.0", "@types/belt@1.0.0", "compiled@1.0.0"),
};

const REQUIRING = {
  ...NODE,
  "state.ts": "export const state = { loads: 0, file: __filename };\nstate.loads++;",
  "plain.ts": "export const one: number = 1; export default 2;",
  "lib/index.ts": `import { twice } from "belt"; export { Shape } from "./shape"; export const four = twice(2);
    export const deeper = require("./deeper.js");`,
  "lib/shape.ts": "export interface Shape { n: number }",
  "lib/deeper.ts": "const five: number = 5;\nmodule.exports = five;",
  "assigned.ts": `import { twice } from "belt";
    export const declared = twice(3);
    exports.seven = 7;
    module.exports.isMain = require.main === module || require.main!.filename === __filename;`,
  "own_names.ts": "const module = { exports: 8 };\nexport const eight = module.exports;",
  "bridge.js": `const { Conflict } = require("@hasura/ndc-lambda-sdk");
    module.exports = { Conflict, state: require("./state").state };`,
  "cycle.ts": `import { base } from "./functions"; export const nine = base + 1;`,
  "data.json": "10",
  "unused.ts": "export const broken: string = 1;",
  "functions.ts": giving(
    `JSON.stringify([plain.one, plain.default, lib.four, lib.deeper, require("./assigned"), eight, require("./cycle").nine,
      require("./data"), bridge.state === state, bridge.Conflict === Conflict, require(__dirname + "/state").state.loads])`,
    `import { Conflict } from "@hasura/ndc-lambda-sdk";
    import { eight } from "./own_names";
    const [plain, lib, bridge] = [require("./plain"), require("./lib/"), require("./bridge")];
    import { state } from "./state";
    // const unused = require("./unused");
    /** @internal */ export const base = 8;`,
  ),
};
const REQUIRED = [1, 2, 4, 5, { seven: 7, isMain: false, declared: 6 }, 8, 9, 10, true, true, 1];

Deno.test("require() loads TypeScript and ndc-deno, each once, and a TypeScript file may assign its exports", async () => {
  using project = new TempProject(REQUIRING);
  assert.deepEqual(JSON.parse(await call(project, "value")), REQUIRED);
  project.write("plain.ts", "export const one: number = 'text';");
  await assertStops(project, ["check"], ["compile-error", "plain.ts"]);
});

Deno.test("a file that only require() leads to is watched", async () => {
  using project = new TempProject({
    "package.json": "{}",
    "word.js": `module.exports = require("./word.json") + "a";`,
    "word.json": "1",
    "functions.ts": giving(`String(require("./word.js"))`),
  });
  await using server = await Server.start(project, { flags: ["--watch"] });
  project.write("word.json", "2");
  await until(async () => await server.query("value") === "2a", () => server.log);
  project.write("word.js", `module.exports = "b";`);
  await until(async () => await server.query("value") === "b", () => server.log);
});

const TAKING = {
  ...NODE,
  "old.ts": "const old = { three: 3, four: 4, größe: 5 };\nexport = old;",
  "names.ts": `import { three, größe } from "./old"; export { four } from "./old"; export const sum = three + größe;`,
  "whole.ts": `import * as belt from "belt"; // A comment.
    import * as old from "./old";
    import fallback, * as compiled from "compiled";
    const pick = (all: any, name: string) => all[name];
    export const picked = [pick(belt, "tw" + "ice")(1), { ...old }.three, Object.keys(compiled), compiled.default === fallback];`,
  "awaited.ts": `export const later = async () => [(await import("belt")).twice(3), (await import("./old")).four];`,
  "functions.ts":
    `import { four, sum } from "./names"; import { picked } from "./whole"; import { later } from "./awaited";
    export async function value() { return [four, sum, picked, await later()].join(); }`,
};
const TAKEN = "4,8,2,3,default,true,6,4";

Deno.test("whatever a CommonJS module or an `export =` holds can be taken by name, as a whole or with import()", async () => {
  using project = new TempProject(TAKING);
  assert.equal(await call(project, "value"), TAKEN);
});

const COMPUTING = {
  ...NODE,
  "config.json": `{ "functions": "src/api.ts" }`,
  "top.ts": `export const name = "top";`,
  "src/shared/index.ts": "export const seen: string[] = [typeof __dirname];",
  "src/plugins/a.ts": `import { seen } from "../shared"; seen.push("a"); export const name = "a";`,
  "src/api.ts": `import { seen } from "./shared";
    const load = (path: string) => import(path);
    export async function value() {
      const names = [(await load("./plugins/a")).name, (await load("../top.js")).name, typeof __dirname];
      return [names, (await load("./shared/index.js")).seen === seen, seen, "import('./text')"].join();
    }`,
};
const COMPUTED = "a,top,string,true,string,a,import('./text')";

Deno.test("import() of a computed path starts from the file's own folder, and loads no file twice", async () => {
  using project = new TempProject(COMPUTING);
  assert.equal(await call(project, "value"), COMPUTED);
});

Deno.test("these forms work in a build that has been moved, and under permissions", async () => {
  const under = (folder: string, files: object) =>
    Object.fromEntries(
      Object.entries(files).filter(([path]) => !(path in NODE)).map(([path, text]) => [folder + path, text]),
    );
  using project = new TempProject({
    ...NODE,
    ...under("a/", REQUIRING),
    ...under("b/", TAKING),
    ...under("c/", COMPUTING),
    "config.json": `{ "permissions": { "read": ["./a/data.json", "./c"] } }`,
    "functions.ts": `export { value as a } from "./a/functions"; export { value as b } from "./b/functions";
      export { value as c } from "./c/src/api";`,
  });
  const { code, stderr } = await project.cli(["build"]);
  assert.equal(code, 0, stderr);
  using moved = new TempProject();
  for (const { name } of [...Deno.readDirSync(project.dir)]) Deno.renameSync(project.path(name), moved.path(name));
  await using server = await Server.start(moved, { args: ["run", "-A", "vendor/ndc-deno/main.js"] });
  assert.deepEqual(JSON.parse(await server.query("a")), REQUIRED);
  assert.deepEqual([await server.mutate("b"), await server.mutate("c")], [TAKEN, COMPUTED]);
});

Deno.test("a stored manifest serves a CommonJS project, also one that an earlier version wrote", async () => {
  using project = new TempProject({
    ...NODE,
    "config.json": `{ "schemaLocation": "schema.json" }`,
    "functions.ts": giving("twice(2)", `import { twice } from "belt";`),
  });
  assert.equal((await project.cli(["infer"])).code, 0);
  const { compiled, ...earlier } = JSON.parse(project.read("schema.json"));
  assert.equal(compiled, true);
  project.write("config.json", `{ "schemaMode": "READ", "schemaLocation": "schema.json" }`);
  project.write("schema.json", JSON.stringify(earlier));
  Deno.removeSync(project.path(".ndc-deno"), { recursive: true });
  assert.equal(await call(project, "value"), 4);
});

Deno.test("event modules in CommonJS load, and share the project's modules and ndc-deno", async () => {
  using project = new TempProject({
    "package.json":
      `{ "dependencies": { "@hopdrive/hasura-event-detector": "2", "@hopdrive/lambda-timeout-wrapper": "1" } }`,
    "seen.ts": "export const seen: string[] = [];",
    "events/compiled.ts": `import { seen } from "../seen";
      export const detector = () => true;
      export const handler = () => { seen.push("compiled"); return []; };`,
    "events/assigned.ts": `import { seen } from "../seen";
      module.exports = { detector: () => true, handler() { seen.push("assigned"); return []; } };`,
    "events/plain.js": `const { withTimeout } = require("@hopdrive/lambda-timeout-wrapper");
      exports.detector = () => true;
      exports.handler = () => { require("../seen").seen.push("plain " + typeof withTimeout); return []; };`,
    "functions.ts": `import { listenTo } from "@hopdrive/hasura-event-detector";
      import { seen } from "./seen";
      export async function value() {
        const event = { op: "INSERT", data: { old: null, new: { id: 1 } }, session_variables: {} };
        const payload = { id: "1", event, table: { schema: "public", name: "moves" }, trigger: { name: "moves" } };
        await listenTo(payload as any, { autoLoadEventModules: true, eventModulesDirectory: "./events" });
        return seen.sort();
      }`,
  });
  assert.deepEqual(await call(project, "value"), ["assigned", "compiled", "plain function"]);
});

Deno.test("a file that only a computed path leads to is compiled too, and a build refuses it once it is edited", async () => {
  using project = new TempProject({
    "package.json": "{}",
    "plugins/broken.ts": "export const = ;",
    "plugins/twice.ts": "const a = 1; const a = 2;",
    "plugins/a.ts": `import { name } from "../name"; const unchecked: number = "a"; export = name + unchecked;`,
    "name.ts": `export const name = "plugin ";`,
    "functions.ts":
      `const folder = __dirname + "/plugins/"; export const plugin = (name: string): string => require(folder + name);`,
  });
  const plugin = (name: string) => call(project, "plugin", {}, "--args", JSON.stringify({ name }));
  assert.equal(await plugin("a"), "plugin a");
  project.write("plugins/b.ts", `import { name } from "../name"; module.exports = name + "b";`);
  assert.equal(await plugin("b"), "plugin b");

  assert.equal((await project.cli(["build"])).code, 0);
  project.write("plugins/b.ts", `module.exports = "edited";`);
  await using server = await Server.start(project, { args: ["run", "-A", "vendor/ndc-deno/main.js"] });
  assert.equal(await server.mutate("plugin", { name: "a" }), "plugin a");
  assert.equal((await server.tryMutate("plugin", { name: "b" })).status, 500);
  await server.logged("b.ts has changed since it was compiled");
});
