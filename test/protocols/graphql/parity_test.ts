// /graphql against Hasura's v3 engine. With HASURA_ENGINE the two are compared live, for PARITY_COUNT random requests
// a role from PARITY_SEED, and UPDATE_GOLDENS=1 records the first of them. The recording is replayed everywhere.
// deno-lint-ignore-file no-explicit-any
import assert from "node:assert/strict";
import { join } from "node:path";
import { buildClientSchema } from "graphql";
import { Random } from "../../collections/random.ts";
import { LIBRARY, libraryFiles, METADATA } from "../../hasura/library.ts";
import type { Reply } from "../../support/client.ts";
import { ENGINE, Engine } from "../../support/engine.ts";
import { ROOT } from "../../support/project.ts";
import { Server } from "../../support/server.ts";
import { serveGraphql } from "./client.ts";
import { generateRequest } from "./query_generator.ts";
import { comparableSchema, INTROSPECTION } from "./schemas.ts";

const ROLES = ["admin", "reader", "finance", "guest"];
const RECORDED_PER_ROLE = 60;
const recording = (name: string) => join(ROOT, "test", "fixtures", "metadata", "parity", name);

const SESSION = { "x-hasura-user-id": "u1", "x-hasura-shelves": [1, 2], "x-hasura-card": 7 };
const HEADERS = Object.fromEntries(
  Object.entries(SESSION).map(([name, value]) => [name, typeof value === "string" ? value : JSON.stringify(value)]),
);

/** The data as text, so that the order of keys counts; the errors; and a response header. */
function comparable({ body: { data = null, errors = [] }, headers }: Reply) {
  // The engine calls a connector's 400 an internal error, where /graphql shows it as it shows a 422.
  const badRequest = /^internal error: .* 400 Bad Request with message: (.*), details: .*/s;
  const shown = errors.map(({ message, path, extensions }: any) => {
    message = message.replace(badRequest, "error from data source: $1");
    return message.startsWith("internal error") ? { path } : { message, path, extensions };
  });
  // The engine's JSON parser may change the last digit of a double.
  const text = JSON.stringify(data, (_, value) => typeof value === "number" ? Number(value.toPrecision(14)) : value);
  return { data: text, errors: shown, cookie: headers.get("set-cookie") };
}

let served: ReturnType<typeof serveGraphql> | undefined;
const ours = () => served ??= serveGraphql(LIBRARY, { metadata: METADATA });

async function assertSameAnswer(role: string, { query, variables }: any, engine: ReturnType<typeof comparable>) {
  const given = comparable(await (await ours()).graphql(query, { role, variables, headers: HEADERS }));
  const report = JSON.stringify({ role, query, variables, ours: given, engine }, null, 1);
  if (engine.data !== "null") return assert.deepEqual(given, engine, report);
  // The engine stops at the first failure of a non-null field. It takes an aggregate for one, against its own schema.
  const [error] = engine.errors;
  assert.deepEqual(given.errors.find(({ path }: any) => path?.[0] === error.path?.[0]), error, report);
  assert.ok(given.data === "null" || new RegExp(`\\b${error.path[0]}: \\w+_aggregate`).test(query), report);
}

const ourSchema = async (role: string) => comparableSchema(await (await ours()).data(INTROSPECTION, { role }));

Deno.test("each role has the schema that was recorded from the engine", async () => {
  for (const role of ROLES) assert.equal(await ourSchema(role), Deno.readTextFileSync(recording(`${role}.graphql`)));
});

Deno.test("each request gets the answer that was recorded from the engine", async () => {
  const lines = Deno.readTextFileSync(recording("answers.jsonl")).trim().split("\n").map((line) => JSON.parse(line));
  assert.equal(lines.length, ROLES.length * RECORDED_PER_ROLE);
  for (const { role, request, answer } of lines) await assertSameAnswer(role, request, answer);
});

Deno.test({ name: "the engine and /graphql give equal schemas and answers", ignore: !ENGINE }, async () => {
  const [seed, count] = [Number(Deno.env.get("PARITY_SEED") ?? 1), Number(Deno.env.get("PARITY_COUNT") ?? 150)];
  await using server = await Server.start(libraryFiles());
  await using engine = await Engine.start([server]);
  const files = new Map([["answers.jsonl", ""]]);
  let withoutErrors = 0;
  for (const [index, role] of ROLES.entries()) {
    const session = { ...SESSION, "x-hasura-role": role };
    const expected = comparableSchema(await engine.data(INTROSPECTION, { session }));
    assert.equal(await ourSchema(role), expected);
    files.set(`${role}.graphql`, expected);

    const schema = buildClientSchema(await engine.data(INTROSPECTION, { session }));
    const random = new Random(seed * ROLES.length + index);
    for (let i = 0; i < count; i++) {
      const request = generateRequest(schema, random);
      const answer = comparable(await engine.graphql(request.query, { session, variables: request.variables }));
      await assertSameAnswer(role, request, answer);
      if (answer.errors.length === 0) withoutErrors++;
      const line = `${JSON.stringify({ role, request, answer })}\n`;
      if (i < RECORDED_PER_ROLE) files.set("answers.jsonl", files.get("answers.jsonl") + line);
      engine.exchanges.length = 0;
    }
  }
  assert.ok(withoutErrors > 0.75 * count * ROLES.length, `${withoutErrors} answers had no errors`);
  if (Deno.env.get("UPDATE_GOLDENS")) {
    for (const [name, text] of files) Deno.writeTextFileSync(recording(name), text);
  }
});
