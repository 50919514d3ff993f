// Whatever inference accepts must give metadata that is valid, and that the engine loads.
// deno-lint-ignore-file no-explicit-any
import assert from "node:assert/strict";
import { join } from "node:path";
import { Ajv } from "ajv";
import { introspectionFromSchema, validateSchema } from "graphql";
import { applyEngineFallbacks } from "../../src/hasura/api/fallbacks.ts";
import { GraphqlApi } from "../../src/hasura/api/graphql_api.ts";
import { buildRoleSchema } from "../../src/hasura/api/schema.ts";
import { Compiler } from "../../src/infer/compiler.ts";
import type { Manifest } from "../../src/manifest/types.ts";
import { buildAuthConfig } from "../../src/hasura/v3/auth_config.ts";
import { METADATA_DEFAULTS } from "../../src/hasura/api/settings.ts";
import { generateMetadata, toEngineMetadata } from "../../src/hasura/v3/generate.ts";
import { fixtureNames, FIXTURES, inferFile, platform } from "../infer/inference.ts";
import { comparableSchema, INTROSPECTION } from "../protocols/graphql/schemas.ts";
import { ENGINE, Engine } from "../support/engine.ts";
import { shared } from "../support/project.ts";
import { withEveryFlag } from "./flags.ts";

const SCHEMA = shared("data/opendd.schema.json");
const JWT = { key: { algorithm: "HS256", value: "a secret of thirty-two characters" } };
const OWN = ["../metadata/library.ts", "../metadata/awkward.ts"];

async function inferAll() {
  await using compiler = new Compiler();
  using globals = await platform();
  const manifests = new Map<string, Manifest>();
  for (const name of [...fixtureNames(), ...OWN]) {
    const ambient = /^platform|library/.test(name) ? globals.ambient : [];
    const { functions, types, diagnostics } = await inferFile(compiler, join(FIXTURES, name), ambient);
    if (OWN.includes(name)) assert.deepEqual(diagnostics, []);
    if (functions.length > 0) manifests.set(name, { functions, types } as Manifest);
  }
  const lambda = join(FIXTURES, "..", "lambda_names", "functions.ts");
  const { functions, types } = await inferFile(compiler, lambda, [], { typeNames: "nodejs-lambda" });
  manifests.set("the names of nodejs-lambda", { functions, types } as Manifest);
  assert.ok(manifests.size > 25, [...manifests.keys()].join());
  return manifests;
}

let inferred: ReturnType<typeof inferAll> | undefined;
const corpus = () => inferred ??= inferAll();

/** With `jwt`, the other settings are not the default ones either. */
function metadataOf(
  manifest: Manifest,
  jwt?: typeof JWT,
  endpoint: any = { url: "http://127.0.0.1:1" },
  subscriptions = false,
): any {
  const settings = { ...METADATA_DEFAULTS, ...jwt && { typePrefix: "My", roles: ["guest"], subscriptions } };
  return toEngineMetadata(generateMetadata(manifest, settings, { jwt }, endpoint), settings);
}

Deno.test({ name: "all generated metadata fits Hasura's JSON Schema", ignore: !SCHEMA }, async () => {
  const text = Deno.readTextFileSync(SCHEMA!);
  const ajv = new Ajv({ strict: false, validateFormats: false, validateSchema: false, inlineRefs: false });
  for (const [url, version, name] of text.matchAll(/https:[^"]*ndc-spec\/v(0\.\d)[^"]*\/(\w+)\.jsonschema/g)) {
    ajv.addSchema(JSON.parse(Deno.readTextFileSync(shared(`data/ndc-schemas/${version}/${name}.json`)!)), url);
  }
  // Its definitions have ids of their own, against which Ajv would resolve the references inside them.
  const validate = ajv.compile(JSON.parse(text, (key, value) => key === "$id" ? undefined : value));
  for (const [name, manifest] of await corpus()) {
    for (const metadata of [metadataOf(manifest), metadataOf(manifest, JWT, "from the environment", true)]) {
      assert.ok(validate(metadata), `${name}: ${JSON.stringify(validate.errors?.slice(-8))}`);
    }
  }
  const faulty = metadataOf((await corpus()).get(OWN[0]!)!);
  faulty.subgraphs[0].objects.at(-1).definition.unknown = 1;
  assert.ok(!validate(faulty));
});

Deno.test({ name: "the engine loads every fixture's metadata with every flag", ignore: !ENGINE }, async (t) => {
  for (const [name, manifest] of await corpus()) {
    await t.step(name, async () => {
      await using _ = OWN.includes(name) ? await Engine.load(metadataOf(manifest, JWT), { edit: withEveryFlag }) : null;
      await using engine = await Engine.load(metadataOf(manifest), { edit: withEveryFlag });
      assert.doesNotMatch(engine.log, /warning/i);
      const { __schema: { queryType, mutationType } } = await engine.data(
        "{ __schema { queryType { ...F } mutationType { ...F } } } fragment F on __Type { fields(includeDeprecated: true) { name } }",
      );
      const roots = [...queryType.fields, ...mutationType?.fields ?? []].map(({ name }) => name);
      const names = manifest.functions.map(({ name }) => name === "node" ? "node_2" : name);
      for (const name of names) if (/^[a-z]\w*$/i.test(name)) assert.ok(roots.includes(name), name);
    });
  }
});

const apiOf = (manifest: Manifest, settings = METADATA_DEFAULTS) =>
  new GraphqlApi(applyEngineFallbacks(manifest).manifest, settings);

Deno.test("every fixture has a valid GraphQL schema for each role", async () => {
  for (const [name, manifest] of await corpus()) {
    const api = apiOf(manifest);
    for (const role of [undefined, ...api.roles]) {
      assert.deepEqual(validateSchema(buildRoleSchema(api, role)), [], name);
    }
  }
});

Deno.test({ name: "every fixture has the engine's GraphQL schema for each role", ignore: !ENGINE }, async (t) => {
  for (const [name, manifest] of await corpus()) {
    await t.step(name, async () => {
      const isOwn = OWN.includes(name);
      await using engine = await Engine.load(metadataOf(manifest, isOwn ? JWT : undefined));
      const api = apiOf(manifest, { ...METADATA_DEFAULTS, ...isOwn && { typePrefix: "My", roles: ["guest"] } });
      for (const role of api.roles) {
        const expected = comparableSchema(await engine.data(INTROSPECTION, { session: { "x-hasura-role": role } }));
        // The engine offers a filter on an object field that the role may not read, and the connector then refuses it.
        const readable = role === "admin" || role === "finance" ? expected : expected.replace(
          / {2}secret: MyRow_secretBoolExp\n|input MyRow_secretBoolExp [^}]*\}\n\n| MyRow_secretBoolExp(?= )/g,
          "",
        );
        assert.equal(comparableSchema(introspectionFromSchema(buildRoleSchema(api, role))), readable);
      }
    });
  }
});

Deno.test({ name: "the engine loads the AuthConfig for each place of a token", ignore: !ENGINE }, async () => {
  const metadata = metadataOf((await corpus()).get(OWN[1]!)!, JWT);
  for (const more of [{ header: "x-token", audience: "a", issuer: "i" }, { cookie: "t", claimsLocation: "/a~1b" }]) {
    const { kind: _, ...auth } = buildAuthConfig({ ...JWT, ...more }, true);
    await using engine = await Engine.load(metadata, { auth, edit: withEveryFlag });
    assert.match((await engine.error("{ __typename }")).message, /not found/i);
  }
});

Deno.test("a type and a query that have the names of the engine's own get others", async () => {
  const [{ objects }] = metadataOf((await corpus()).get("names/engine.ts")!).subgraphs;
  const { outputType, graphql } = objects.find(({ kind }: any) => kind === "Command").definition;
  assert.deepEqual([outputType, graphql.rootFieldName], ["NodeType!", "node_2"]);
});

Deno.test("each thing that is left out of GraphQL has a diagnostic", async () => {
  const { diagnostics } = generateMetadata(
    (await corpus()).get(OWN[1]!)!,
    METADATA_DEFAULTS,
    {},
    "from the environment",
  );
  assert.deepEqual(diagnostics.map(({ path }) => path).sort(), [
    "Egg.hen",
    "Hen.egg",
    "Row.cube",
    "Tool.fits",
    "wants()",
  ]);
});
