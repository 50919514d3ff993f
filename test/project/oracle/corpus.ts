// The corpus: small projects of the Node.js connector that use real packages, in test/fixtures/node_projects.
import assert from "node:assert/strict";
import { cpSync, existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { array, type Client, column, mapValues, object } from "../../support/client.ts";
import { installedPackages } from "../../support/packages.ts";
import { ROOT, TempProject } from "../../support/project.ts";

export const CORPUS = join(ROOT, "test/fixtures/node_projects");
export const PROJECT_NAMES = readdirSync(CORPUS).sort();

const TEMPLATE_TSCONFIG = `{ "extends": "./node_modules/@tsconfig/node20/tsconfig.json" }`;

/** A copy of a project in the folder `app`, below the corpus's packages. */
export async function checkOut(name: string) {
  const packages = await installedPackages(new URL("./", import.meta.url));
  const { dependencies } = JSON.parse(Deno.readTextFileSync(new URL("package.json", import.meta.url)));
  const folder = new TempProject({
    "app/package.json": JSON.stringify({ dependencies: { "@hasura/ndc-lambda-sdk": "1.20.2", ...dependencies } }),
    "app/config.json": `{ "typeNames": "nodejs-lambda" }`,
  });
  const dir = folder.path("app");
  cpSync(join(CORPUS, name), dir, { recursive: true });
  Deno.symlinkSync(join(packages, "node_modules"), folder.path("node_modules"));
  if (existsSync(join(dir, "prisma"))) await generatePrismaClient(dir, packages);
  if (!existsSync(join(dir, "tsconfig.json"))) folder.write("app/tsconfig.json", TEMPLATE_TSCONFIG);
  return folder;
}

async function generatePrismaClient(cwd: string, packages: string) {
  const cli = join(packages, "node_modules/prisma/build/index.js");
  // Generating uses no native engine. Naming any file as the engine keeps the CLI from downloading one.
  const env = { CHECKPOINT_DISABLE: "1", PRISMA_SCHEMA_ENGINE_BINARY: cli };
  const { success, stderr } = await new Deno.Command("node", { args: [cli, "generate"], cwd, env }).output();
  assert.ok(success, new TextDecoder().decode(stderr));
}

/** What the engine sees of a connector: its schema, and its answer to each call in the project's calls.json. */
export async function observe(name: string, connector: Client) {
  const schema = await connector.schema();
  const published = [...schema.functions, ...schema.procedures];
  const selectAll = (type) => {
    if (type.type === "nullable") return selectAll(type.underlying_type);
    if (type.type === "array") return selectAll(type.element_type) && array(selectAll(type.element_type));
    const fields = schema.object_types[type.name]?.fields;
    return fields && object(mapValues(fields, (field, key) => column(key, selectAll(field.type))));
  };
  const answers = [];
  for (const [call, args] of JSON.parse(Deno.readTextFileSync(join(CORPUS, name, "calls.json")))) {
    const spec = published.find((entry) => entry.name === call);
    assert.ok(spec, `${call} is not published`);
    const send = schema.functions.includes(spec) ? connector.tryQuery : connector.tryMutate;
    const { status, body } = await send(call, args, selectAll(spec.result_type));
    // The wording of a 500 differs by design.
    if (status !== 200) answers.push({ call, status, ...(status < 500 && { message: body.message }) });
    else {answers.push({
        call,
        result: body.operation_results ? body.operation_results[0].result : body[0].rows[0].__value,
      });}
  }
  return { schema: summarize(schema), answers };
}

/** The names and types that Hasura metadata refers to. */
export function summarize(schema) {
  const print = (type) =>
    type.type === "nullable"
      ? `${print(type.underlying_type)}?`
      : type.type === "array"
      ? `[${print(type.element_type)}]`
      : type.name;
  const typesOf = (members) => mapValues(members, ({ type }) => print(type));
  const signatures = (list) =>
    Object.fromEntries(
      list.map((spec) => [spec.name, { arguments: typesOf(spec.arguments), result: print(spec.result_type) }]),
    );
  return {
    functions: signatures(schema.functions),
    procedures: signatures(schema.procedures),
    objects: mapValues(schema.object_types, ({ fields }) => typesOf(fields)),
    scalars: mapValues(schema.scalar_types, ({ representation }) => representation.type),
  };
}
