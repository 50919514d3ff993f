import assert from "node:assert/strict";
import { assertRefused } from "../support/client.ts";
import { CLI, TempProject } from "../support/project.ts";
import { Server } from "../support/server.ts";
import { installed, Registry } from "./registry.ts";
import { assertStops, call, giving } from "./support.ts";

const TSCONFIG = `{ "extends": "./node_modules/@tsconfig/node20/tsconfig.json" }`;
const SDK = { "@hasura/ndc-lambda-sdk": "1.20.2" };

const WITH_PACKAGES = {
  "package.json": JSON.stringify({
    dependencies: { ...SDK, belt: "^1", compiled: ">=1.0.0 <2", modern: "1.x", which: "^1.0.0" },
    devDependencies: { "@types/belt": "*", "@types/shapes": "*", "never-imported": "1" },
  }),
  "package-lock.json": JSON.stringify({ packages: { "node_modules/which": { version: "1.0.0" } } }),
  "tsconfig.json": TSCONFIG,
  "legacy.js": `const belt = require("belt"); module.exports = { four: belt.twice(2) };`,
  "functions.ts": giving(
    `[belt.twice(1), twice(2), all.twice(3), half(8), required.twice(4), require("belt").twice(5), four, compiled(), modern, which().v1, point.x].join()`,
    `import belt, { twice } from "belt";
    import * as all from "belt";
    import half from "belt/half";
    import required = require("belt");
    import compiled from "compiled";
    import { modern } from "modern";
    import { which } from "which";
    import { Point } from "shapes";
    import { four } from "./legacy";
    const point: Point = { x: 7 };`,
  ),
};
const FROM_PACKAGES = "2,4,6,4,8,10,4,compiled,modern,1.0.0,7";

Deno.test("missing packages are installed at their locked versions, once, and the SDK is never downloaded", async () => {
  await using registry = new Registry();
  using project = new TempProject(WITH_PACKAGES);
  const together = await Promise.all([1, 2, 3].map(() => call(project, "value", registry.env)));
  assert.deepEqual(together, Array(3).fill(FROM_PACKAGES));
  assert.deepEqual(registry.asked.filter((path) => /hasura|never-imported/.test(path)), []);
  const written = [...Deno.readDirSync(project.dir)].map(({ name }) => name).filter((name) => !(name in WITH_PACKAGES));
  assert.deepEqual(written, [".ndc-deno"]);

  await registry.stop();
  project.write("functions.ts", `${WITH_PACKAGES["functions.ts"]}// An edit needs no registry.`);
  assert.equal(await call(project, "value", registry.env), FROM_PACKAGES);
});

Deno.test("a project's own node_modules is used as it is, except for the SDK", async () => {
  await using registry = new Registry();
  using project = new TempProject({
    ...WITH_PACKAGES,
    ...installed(
      "belt@1.0.0",
      "@types/belt@1.0.0",
      "compiled@1.0.0",
      "modern@1.0.0",
      "which@1.0.0",
      "@types/shapes@1.0.0",
    ),
    "node_modules/@hasura/ndc-lambda-sdk/package.json": `{ "name": "@hasura/ndc-lambda-sdk", "version": "1.20.2" }`,
    "node_modules/@hasura/ndc-lambda-sdk/index.js": `throw new Error("The real SDK was loaded");`,
    "functions.ts": `import "@hasura/ndc-lambda-sdk";\n${WITH_PACKAGES["functions.ts"]}`,
  });
  assert.equal(await call(project, "value", registry.env), FROM_PACKAGES);
  assert.deepEqual(registry.asked, []);
});

Deno.test("what ts-node allows in a project's own files runs", async () => {
  using project = new TempProject({
    "package.json": JSON.stringify({ dependencies: SDK, imports: { "#own": "./lib/one.ts" } }),
    "tsconfig.json": `{ "compilerOptions": { "strict": true, "baseUrl": ".", "paths": { "@lib/*": ["lib/*"] } }, }`,
    "data.json": `{ "a": 5 }`,
    "types.d.ts": "export type Row = { x: number }; export const enum Size { Big = 6 }",
    "lib/index.ts": `export { Shape, one } from "./one.js"; export * from "./colour";`,
    "lib/one.ts": "export interface Shape { n: number }\nexport const one = 1;",
    "lib/colour.ts": "export enum Colour { Red = 'red' }\nexport namespace Paint { export const coats = 2; }",
    "lib/old.ts": "const old = { three: 3 };\nexport = old;",
    "lib/late.ts": `export const late = require("path").basename(__filename);`,
    "functions.ts": `import { one, Shape } from "./lib";
      import { Colour, Paint } from "./lib/";
      import { one as aliased } from "@lib/one";
      import { one as mapped } from "#own";
      import { Row, Size } from "./types";
      import data, { a } from "./data.json";
      import old = require("./lib/old");
      import sdk = require("@hasura/ndc-lambda-sdk");
      import Emitter = require("events");
      import fs from "fs";
      const doubled = (method: () => number, _: ClassMethodDecoratorContext) => () => method() * 2;
      class Box { @doubled size() { return 4; } }
      if (require.main === module) throw new Error("It is not the main module");
      export async function value(shape?: Shape, row?: Row) {
        return [one, aliased, mapped, Colour.Red, Paint.coats, Size.Big, data.a, a, old.three, typeof sdk.Conflict,
          new Emitter().listenerCount("x"), fs.existsSync(__dirname + "/data.json"), Buffer.from("ab").length,
          new Box().size(), (await import("./lib/late")).late].join();
      }`,
  });
  assert.equal(await call(project, "value"), "1,1,1,red,2,6,5,5,3,function,0,true,2,8,late.ts");
});

Deno.test("legacy decorators get their metadata, and an old target assigns fields", async () => {
  using project = new TempProject({
    "package.json": "{}",
    "tsconfig.json": JSON.stringify({
      compilerOptions: { target: "ES2020", experimentalDecorators: true, emitDecoratorMetadata: true },
    }),
    "meta.ts": `export const seen: string[] = [];
      export interface Shape { n: number }
      export type Label = string;
      (Reflect as any).metadata = (_: string, type: Function) => () => void seen.push(type.name);
      export const column: PropertyDecorator = () => {};`,
    "functions.ts": giving(
      "[...seen, Object.keys(new Row()).length].join()",
      `import { column, Label, seen, Shape } from "./meta";\nclass Row { @column shape: Shape; @column label: Label; }`,
    ),
  });
  assert.equal(await call(project, "value"), "Object,String,0");
});

Deno.test("a rewritten file's stack trace gives the line of its source", async () => {
  using project = new TempProject({
    "package.json": "{}",
    "functions.ts": giving("__dirname && new Error().stack!.split('\\n')[1]!", "interface A {\n  a: 1;\n}\n"),
  });
  const frame = await call(project, "value");
  assert.ok(frame.includes(`${project.path("functions.ts")}:6:`), frame);
});

Deno.test("the Node.js connector's command line serves its project, with its SDK's errors and spans", async () => {
  await using server = await Server.start({
    "package.json": JSON.stringify({ dependencies: SDK }),
    "tsconfig.json": TSCONFIG,
    "config.json": `{ "port": 3000, "greeting": "the application's own file" }`,
    "functions.ts": `import * as sdk from "@hasura/ndc-lambda-sdk";
      import { Forbidden } from "@hasura/ndc-sdk-typescript";
      import opentelemetry from "@opentelemetry/api";
      /** @readonly */
      export function echo(json: sdk.JSONValue) {
        return sdk.withActiveSpan(opentelemetry.trace.getTracer("test"), "echo", () => new sdk.JSONValue([json.value]));
      }
      export function clash(): string { throw new sdk.Conflict("Taken", sdk.getErrorDetails(new Error("inner"))); }
      export function refuse(): string { throw new Forbidden("Not yours"); }`,
  }, { args: [...CLI, "host", "-f", "functions.ts", "serve", "--configuration", "./"] });
  assert.deepEqual(await server.query("echo", { json: { a: 1 } }), [{ a: 1 }]);
  assertRefused(await server.tryMutate("clash"), 409, "inner");
  assertRefused(await server.tryMutate("refuse"), 403, "Not yours");
});

Deno.test("a package that is not listed, or not in the registry, is named", async () => {
  await using registry = new Registry();
  using project = new TempProject({ "package.json": "{}", "functions.ts": giving("x", `import x from "absent";`) });
  await assertStops(project, ["check"], ["unresolved-import", "absent"], registry.env);
  project.write("package.json", `{ "dependencies": { "absent": "1" } }`);
  await assertStops(project, ["check"], ["installing packages failed", "absent"], registry.env);
  project.write("package.json", `{ "dependencies": { "absent": "workspace:*" } }`);
  await assertStops(project, ["check"], [`lists it as "workspace:*"`, "your package manager"], registry.env);
});
