import assert from "node:assert/strict";
import { join } from "node:path";
import { configSchema } from "../../scripts/write_config_schema.ts";
import { openProject } from "../../src/project/project.ts";
import { parseSettings } from "../../src/project/config/settings.ts";
import { CLI, ROOT, TempProject } from "../support/project.ts";
import { assertStops, call, giving } from "./support.ts";

Deno.test("config.schema.json is what `deno task schema` writes", () => {
  assert.deepEqual(JSON.parse(Deno.readTextFileSync(join(ROOT, "config.schema.json"))), configSchema());
});

Deno.test("config.json is read however it was saved", async () => {
  const text = `{\r\n  // ours\r\n  "functions": ".\\\\código\\\\api.ts",\r\n  "schemaMode": "infer",\r\n}\r\n`;
  const utf16 = (text: string) => Buffer.from(text, "utf16le");
  const forms = [text, `\ufeff${text}`, utf16(`\ufeff${text}`), utf16(`\ufeff${text}`).swap16(), utf16(text)];
  for (const form of forms) {
    using files = new TempProject({ "config.json": form, "código/api.ts": "" });
    const { entry, settings } = await openProject({ configuration: files.dir });
    assert.deepEqual([entry, settings.schemaMode], [files.path("código/api.ts"), "INFER"]);
  }
  assert.equal(parseSettings(`{ "functions": "src\\new.ts" }`, "config.json", false).functions, "src/new.ts");
});

Deno.test("a faulty config.json is refused with the place and the cause", () => {
  const faults = {
    '{ "function": "a.ts" }': /unknown key "function".*functions/,
    '{ "permissions": { "nett": true } }': /unknown key "permissions.nett".*net/,
    '{ "timeout": "5s" }': /timeout: expected number/,
    '{ "schemaMode": "guess" }': /schemaMode: .*INFER/,
    '{ "jwt": {} }': /either key or jwksUrl/,
    '{\n "strict": tru }': /config.json:2:12 is not valid JSON/,
    '{ "functions": ".\\src\\a.ts" }': /write a backslash/,
    "[]": /must hold a JSON object/,
  };
  for (const [text, message] of Object.entries(faults)) {
    assert.throws(() => parseSettings(text, "config.json", false), message);
  }
});

Deno.test("the configuration may come from a pipe", { ignore: Deno.build.os === "windows" }, async () => {
  using project = new TempProject({ "src/api.ts": giving("41 + 1") });
  const args = [
    "-c",
    `"$@" call value --configuration <(echo '{"functions": "src/api.ts"}')`,
    "-",
    Deno.execPath(),
    ...CLI,
  ];
  const { stdout, stderr } = await new Deno.Command("bash", { args, cwd: project.dir }).output();
  assert.equal(new TextDecoder().decode(stdout), "42\n", new TextDecoder().decode(stderr));
});

Deno.test("READ serves a stored manifest, and says what to run for each that it cannot", async () => {
  const config = (schemaMode: string) => JSON.stringify({ schemaMode, schemaLocation: "schema.json" });
  using project = new TempProject({ "config.json": config("READ"), "functions.ts": giving("__dirname ? 1 : 0") });
  const refused = (why: string) => assertStops(project, ["call", "value"], [why, "run: ndc-deno build"]);
  await refused("does not exist");
  project.write("config.json", config("INFER"));
  await call(project, "value");
  project.write("config.json", config("READ"));
  Deno.removeSync(project.path(".ndc-deno"), { recursive: true });
  assert.equal(await call(project, "value"), 1);

  const good = JSON.parse(project.read("schema.json"));
  const manifests = {
    "is not valid JSON": "{",
    "was not written by ndc-deno": `{ "functions": {}, "object_types": {}, "scalar_types": {} }`,
    "has format version 999": JSON.stringify({ ...good, version: 999 }),
    "describes another functions file": JSON.stringify({ ...good, sources: { "other.ts": "0" } }),
    "functions.ts has changed": JSON.stringify({ ...good, sources: { "functions.ts": "0" } }),
  };
  for (const [why, text] of Object.entries(manifests)) {
    project.write("schema.json", text);
    await refused(why);
  }
});

Deno.test("the keys of the protocols are validated, and origins are normalized", () => {
  const parse = (settings: object) => parseSettings(JSON.stringify(settings), "config.json", false);
  const valid = { graphql: true, actions: false, mcp: { readOnly: true }, rateLimit: 60, typeNames: "nodejs-lambda" };
  assert.deepEqual(parse(valid), valid);
  assert.deepEqual(
    parse({ cors: ["HTTPS://App.Example.com:443/", "http://localhost:5173", "capacitor://localhost", "*"] }).cors,
    ["https://app.example.com", "http://localhost:5173", "capacitor://localhost", "*"],
  );
  for (const origin of ["app.example.com", "https://example.com/app", "https://*.example.com", "localhost:3000"]) {
    assert.throws(() => parse({ cors: [origin] }), /cors\[0\]: expected "\*" or an origin/, origin);
  }
  assert.throws(() => parse({ mcp: { readonly: true } }), /readOnly/);
  assert.throws(() => parse({ mcp: "yes" }), /mcp: expected true, false or/);
  assert.throws(() => parse({ metadata: { tables: { User: { shema: "a" } } } }), /tables.User.shema".*schema/);
  assert.throws(() => parse({ rateLimit: 0 }), /rateLimit/);
  assert.throws(() => parse({ typeNames: "node" }), /typeNames: .*nodejs-lambda/);
});

Deno.test("with --functions, an application's own config.json is ignored even if it has a key like cors", () => {
  const parse = (settings: object) => parseSettings(JSON.stringify(settings), "config.json", true);
  assert.deepEqual(parse({ port: 3000, cors: { origin: "*" } }), {});
  assert.deepEqual(parse({ rateLimit: 5, database: "app" }), {});
  assert.deepEqual(parse({ graphql: true }), { graphql: true });
  assert.throws(() => parse({ strict: true, cors: {} }), /cors/);
});
