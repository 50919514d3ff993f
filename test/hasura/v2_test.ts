// No Hasura v2 server runs here. The metadata is checked against v2's schema and its rules for a permission, and the
// endpoint gets the requests that v2's source shows it to send.
// deno-lint-ignore-file no-explicit-any
import assert from "node:assert/strict";
import { Ajv } from "ajv";
import {
  buildClientSchema,
  buildSchema,
  getIntrospectionQuery,
  type GraphQLSchema,
  isNonNullType,
  validateSchema,
} from "graphql";
import { parse } from "yaml";
import { METADATA_DEFAULTS } from "../../src/hasura/api/settings.ts";
import { generateRemoteSchema } from "../../src/hasura/v2/remote_schema.ts";
import { serveGraphql } from "../protocols/graphql/client.ts";
import { shared, TempProject } from "../support/project.ts";
import { LIBRARY, METADATA } from "./library.ts";

const OPENAPI = shared("data/hasura-v2/metadata.openapi.json");
const V2_INTROSPECTION = shared("data/hasura-v2/introspection.json");

const SHOP = `
import type { Int } from "ndc-deno";
interface Secret { /** @roles finance */ margin: number }
interface Order {
  id: Int;
  /** @references model CustomerAccounts.id as customer, inverse CustomerAccount.orders */
  customer_id: Int;
  secret: Secret;
}
/** @collection @key id @roles clerk, finance @preset shop x-hasura-shop */
export const orders = (shop: Int): Order[] => [1, 2, 1].map((customer_id, id) => ({ id: shop + id, customer_id, secret: { margin: 1 } }));
interface Profile { /** @references model crm.People.id as person, inverse Person.profile */ person_id: Int; bio: string }
/** @collection @key person_id */
export const profiles = (): Profile[] => [];
/** @pure @roles clerk @preset area x-hasura-area */
export const near = (area: { x: Int; name: string; tags: string[]; note?: string }) => area.x;
/** @roles robot */
export const sweep = () => true;
`;
const CONFIG = { graphql: true, metadata: { tables: { "crm.People": { schema: "hr", name: "staff" } } } };

const ACCOUNTS = "hasura/databases/default/tables/public_customer_accounts.yaml";
const STAFF = "hasura/databases/crm/tables/staff.yaml";
const SCHEMAS = "hasura/remote_schemas.yaml";
const FILES = {
  "functions.ts": SHOP,
  "config.json": JSON.stringify(CONFIG),
  [SCHEMAS]: "# Billing is another team's.\n- name: billing\n  definition:\n    url: '{{BILLING}}'\n",
  [ACCOUNTS]: "table:\r\n  name: customer_accounts\r\n  schema: public\r\nis_enum: false # for now\r\n",
  [STAFF]: "table: { schema: hr, name: staff }\n",
};

async function run(project: TempProject, code: number, ...flags: string[]) {
  const outcome = await project.cli(["metadata", "--hasura", "v2", ...flags]);
  assert.equal(outcome.code, code, outcome.stderr);
  return outcome;
}

/** v2's rules: every type and field is upstream's, with its type and default, and required arguments stay. */
function assertSubset(sdl: string, upstream: GraphQLSchema) {
  const schema = buildSchema(
    `${sdl} directive @preset(value: Any) on ARGUMENT_DEFINITION | INPUT_FIELD_DEFINITION scalar Any`,
  );
  assert.deepEqual(validateSchema(schema), []);
  const assertMembers = (members: any[], originals: any[], areInputs: boolean) => {
    for (const { name, type, defaultValue, args } of members) {
      const original = originals.find((it) => it.name === name);
      assert.deepEqual([`${type}`, defaultValue], [`${original?.type}`, original?.defaultValue], name);
      if (args) assertMembers(args, original.args, true);
    }
    for (const { name } of areInputs ? originals.filter(({ type }) => isNonNullType(type)) : []) {
      assert.ok(members.some((it) => it.name === name), `${name} is required`);
    }
  };
  for (const type of Object.values<any>(schema.getTypeMap()).filter(({ name }) => !/^(?:__|Any$)/.test(name))) {
    const original: any = upstream.getType(type.name);
    assert.equal(type.constructor, original?.constructor, type.name);
    if (type.getFields) {
      assertMembers(Object.values(type.getFields()), Object.values(original.getFields()), !type.getInterfaces);
    }
  }
}

const V2 = { "x-service-token": "service", "user-agent": "hasura-graphql-engine/v2.48.16" };
const shop = await serveGraphql(SHOP, { serviceToken: "service" });

Deno.test("each role's permission is a subset of the schema that v2 introspects", async () => {
  const library = await serveGraphql(LIBRARY, { serviceToken: "service" });
  for (const [client, roles] of [[shop, ["clerk", "finance"]], [library, ["finance", "guest", "reader"]]] as const) {
    const upstream = buildClientSchema(
      await client.data(getIntrospectionQuery({ inputValueDeprecation: true }), { headers: V2 }),
    );
    const { permissions } = generateRemoteSchema(
      client.manifest,
      { ...METADATA_DEFAULTS, ...METADATA },
      undefined,
      undefined,
    );
    assert.deepEqual([...permissions.keys()], roles);
    for (const sdl of permissions.values()) assertSubset(sdl, upstream);
    assert.throws(() => assertSubset("type Query { nothing: Int }", upstream));
  }
});

Deno.test("a permission hides presets, and what its role may not read", () => {
  const { permissions } = generateRemoteSchema(shop.manifest, METADATA_DEFAULTS, undefined, undefined);
  assert.match(permissions.get("clerk")!, /input OrdersArguments \{\n {2}shop: Int! @preset\(value: "x-hasura-shop"\)/);
  assert.match(permissions.get("clerk")!, /near\(area: \w+! @preset\(value: \{name: "", tags: \[\], x: 0\}\)\)/);
  assert.doesNotMatch(permissions.get("clerk")!, /Secret\b|SecretBoolExp|margin|profiles|Mutation/);
  assert.match(permissions.get("finance")!, /margin: Float!/);
});

Deno.test({ name: "v2's own introspection query is answered", ignore: !V2_INTROSPECTION }, async () => {
  const { body } = await shop.post("/graphql", Deno.readTextFileSync(V2_INTROSPECTION!), {
    ...V2,
    "content-type": "application/json",
  });
  assert.ok(buildClientSchema(body.data).getQueryType()!.getFields().profiles);
});

Deno.test("a join that v2 sends with a role's preset is answered from the session", async () => {
  const alias = (i: number, key: number) =>
    `f${i}: orders(args: {shop: $x_hasura_shop}, where: {customer_id: {_eq: ${key}}}) { id }`;
  const query = `query ($x_hasura_shop: Int!) { ${alias(0, 1)} ${alias(1, 2)} }`;
  const options = { role: "clerk", variables: { x_hasura_shop: 900 }, headers: { ...V2, "x-hasura-shop": "10" } };
  assert.deepEqual(await shop.data(query, options), { f0: [{ id: 10 }, { id: 12 }], f1: [{ id: 11 }] });
  const { __type } = await shop.data('{ __type(name: "OrdersArguments") { inputFields { name } } }', options);
  assert.deepEqual(__type.inputFields, [{ name: "_no_fields_accessible" }]);
});

Deno.test("the CLI's files get our entries, and keep the user's with their comments", async () => {
  using project = new TempProject(FILES);
  await run(project, 1, "--out", "hasura", "--check");
  assert.equal(project.read(SCHEMAS), FILES[SCHEMAS]);
  const { stdout, stderr } = await run(project, 0, "--out", "hasura");
  assert.match(stdout, /FUNCTIONS_URL and FUNCTIONS_SERVICE_TOKEN/);
  assert.match(stderr, /the role robot gets no permission/);
  for (const file of [SCHEMAS, ACCOUNTS]) assert.ok(project.read(file).startsWith(FILES[file]), project.read(file));

  const [, ours] = parse(project.read(SCHEMAS));
  assert.deepEqual(ours.definition, {
    url: "{{FUNCTIONS_URL}}/graphql",
    timeout_seconds: 60,
    forward_client_headers: false,
    headers: [{ name: "X-Service-Token", value_from_env: "FUNCTIONS_SERVICE_TOKEN" }],
  });
  const table = { schema: "public", name: "customer_accounts" };
  assert.deepEqual(ours.remote_relationships[0], {
    type_name: "Order",
    relationships: [{
      name: "customer",
      definition: {
        to_source: { relationship_type: "object", source: "default", table, field_mapping: { customer_id: "id" } },
      },
    }],
  });
  const tables = [ACCOUNTS, STAFF].map((file) => parse(project.read(file)));
  const join = (
    name: string,
    remote_field: object,
  ) => [{ name, definition: { to_remote_schema: { remote_schema: "functions", lhs_fields: ["id"], remote_field } } }];
  assert.deepEqual(tables.map((it) => it.remote_relationships), [
    join("orders", { orders: { arguments: { where: { customer_id: { _eq: "$id" } } } } }),
    join("profile", { profiles_by_person_id: { arguments: { person_id: "$id" } } }),
  ]);
  if (OPENAPI) assertValid(ours, tables);
  await run(project, 0, "--out", "hasura", "--check");

  // The user tunes the definition, takes over one permission and adds another. Then the functions change.
  const own = (role: string) => ({ role, definition: { schema: "type Query { near: Int }" } });
  ours.definition.timeout_seconds = 5;
  ours.permissions = [own("clerk"), ours.permissions[1], own("auditor")];
  project.write(SCHEMAS, JSON.stringify([ours]));
  project.write("functions.ts", SHOP.replace("clerk, finance", "clerk"));
  assert.match((await run(project, 1, "--out", "hasura")).stderr, /the permission of clerk differs/);
  assert.deepEqual(parse(project.read(SCHEMAS)), [{ ...ours, permissions: [own("clerk"), own("auditor")] }]);
  await run(project, 0, "--out", "hasura", "--force");
  const [{ definition, permissions: [clerk, auditor] }] = parse(project.read(SCHEMAS));
  assert.deepEqual([definition.timeout_seconds, clerk.definition.schema.includes("orders("), auditor], [
    5,
    true,
    own("auditor"),
  ]);

  Deno.removeSync(project.path(STAFF));
  assert.match((await run(project, 1, "--out", "hasura")).stderr, /hr\.staff of the source crm.*metadata\.tables/);
});

function assertValid({ definition, permissions, remote_relationships }: any, tables: object[]) {
  const ajv = new Ajv({ strict: false, validateFormats: false, validateSchema: false, inlineRefs: false });
  // OpenAPI allows `nullable` beside no `type`, and Ajv does not.
  const openapi = JSON.parse(
    Deno.readTextFileSync(OPENAPI!),
    (_, it) => it?.nullable === true && !it.type ? { ...it, nullable: undefined } : it,
  );
  ajv.addSchema(openapi, "v2");
  const source = {
    name: "default",
    kind: "postgres",
    tables,
    configuration: { connection_info: { database_url: "postgres://db" } },
  };
  // Two types of the file share one name, which has lost it the schema of a whole entry, so the parts are checked.
  for (
    const [name, values] of Object.entries({
      MetadataV3: [{ version: 3, sources: [source] }],
      RemoteSchemaDef: [definition],
      RemoteSchemaPermissionMetadata: permissions,
      RemoteSchemaMetadata_RemoteRelationshipDefinition: remote_relationships,
    })
  ) {
    const validate = ajv.getSchema(`v2#/components/schemas/${name}`)!;
    for (const value of values) assert.ok(validate(value), JSON.stringify(validate.errors?.slice(-5)));
    assert.ok(!validate({ headers: 1 }));
  }
}

Deno.test("the API calls add everything to a new server, and only the differences to an export", async () => {
  using project = new TempProject(FILES);
  const calls = async (...flags: string[]) => {
    const { type, args } = JSON.parse((await run(project, 0, "--format", "json", ...flags)).stdout);
    assert.equal(type, "bulk");
    return args;
  };
  const first = await calls("--url", "https://functions.example/");
  assert.deepEqual(first.map(({ type }) => type), [
    "add_remote_schema",
    ...Array(2).fill("add_remote_schema_permissions"),
    ...Array(2).fill("create_remote_schema_remote_relationship"),
    ...Array(2).fill("pg_create_remote_relationship"),
  ]);
  const [schema, clerk, finance, customer, person, orders, profile] = first.map(({ args }) => args);
  assert.equal(schema.definition.url, "https://functions.example/graphql");
  assert.deepEqual([profile.source, profile.table, customer.type_name], [
    "crm",
    { schema: "hr", name: "staff" },
    "Order",
  ]);

  const remote_relationships = [customer, person].map((it) => ({ type_name: it.type_name, relationships: [it] }));
  const metadata = {
    remote_schemas: [{ ...schema, permissions: [clerk, finance], remote_relationships }],
    sources: [
      { name: "default", tables: [{ table: "customer_accounts", remote_relationships: [orders] }] },
      { name: "crm", tables: [{ table: profile.table }] },
    ],
  };
  project.write("export.json", JSON.stringify({ resource_version: 1, metadata }));
  project.write("functions.ts", SHOP.replace("@pure @roles clerk", "@pure"));
  assert.deepEqual((await calls("--from", "export.json")).map(({ type, args }) => [type, args.role ?? args.name]), [
    ["drop_remote_schema_permissions", "clerk"],
    ["reload_remote_schema", "functions"],
    ["add_remote_schema_permissions", "clerk"],
    ["pg_create_remote_relationship", "profile"],
  ]);
});
