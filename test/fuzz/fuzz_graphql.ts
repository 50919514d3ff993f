// Whatever is sent to /graphql, the reply is a GraphQL response, and no error is an internal one.
import { buildClientSchema, getIntrospectionQuery } from "graphql";
import type { Random } from "../collections/random.ts";
import { LIBRARY, METADATA } from "../hasura/library.ts";
import { JSON_BODY, serveGraphql } from "../protocols/graphql/client.ts";
import { generateRequest } from "../protocols/graphql/query_generator.ts";
import type { Reply } from "../support/client.ts";
import { mutateBytes } from "./mutations.ts";
import { Outcome, type Run } from "./outcome.ts";
import { randomFor } from "./values.ts";

const ROLES = ["admin", "admin", "reader", "guest"];
const SESSION = { "x-hasura-user-id": "u1", "x-hasura-shelves": "[1]", "x-hasura-card": "7" };

const TOKEN = /"(?:[^"\\]|\\.)*"|\$?\w+|\.\.\.|\S/g;
// deno-fmt-ignore
const TOKENS = [
  "null", "true", "-1", "2147483648", "1e999", "9".repeat(40), '""', '"\\ud800"', '"""a"""', "[]", "[null]", "[[1]]", "{}", "Asc",
  "{ _not: {} }", "{ _and: [] }", "$v0", "$v1", "__typename", "__proto__", "__proto__:", "constructor", "toJSON:", "...F0",
  "@skip(if: true)", "@include(if: $v0)", "@defer", "__schema { types { name } }", '__type(name: "Book") { name }',
  "_no_fields_accessible", "mutation", "subscription", "{", "}",
];
const VALUES = [
  null,
  true,
  -1,
  1e21,
  0.5,
  "",
  "Asc",
  [],
  [null],
  [[]],
  {},
  { _eq: null },
  { id: null },
  JSON.parse('{"__proto__":1}'),
];

function damageTokens(random: Random, query: string) {
  const tokens: string[] = query.match(TOKEN)!;
  const at = random.below(tokens.length);
  // Replacing a value or a name with another keeps many documents valid, so that they get past validation.
  const afterColon = tokens.flatMap((token, i) => tokens[i - 1] === ":" && !/^[{[]/.test(token) ? [i] : []);
  random.oneOf(
    () => tokens.splice(random.pick(afterColon) ?? at, 1, random.pick(TOKENS)),
    () => tokens.splice(random.pick(afterColon) ?? at, 1, "null"),
    () => tokens.splice(at, random.below(2), random.pick(TOKENS)),
    () => tokens.splice(at, 1, random.pick(tokens)),
    () => tokens.splice(at, 1),
  );
  return tokens.join(" ");
}

function damageValue(random: Random, value: unknown): unknown {
  const keys = typeof value === "object" && value !== null ? Object.keys(value) : [];
  if (keys.length === 0 || random.chance(0.2)) return random.pick(VALUES);
  const key = random.pick(keys);
  return Object.assign(Array.isArray(value) ? [...value] : { ...value as object }, {
    [key]: damageValue(random, value![key]),
  });
}

/** What is wrong with a reply, if anything. */
export function judgeGraphql({ status, body }: Pick<Reply, "status" | "body">) {
  if (status !== 200 && status !== 400) return `status ${status}`;
  const { data, errors } = body ?? {};
  if (errors === undefined) {
    return status === 200 && typeof data === "object" && data !== null ? undefined : "no data and no errors";
  }
  if (errors.length === 0 || errors.some(({ message }) => typeof message !== "string")) {
    return "errors without a message";
  }
  return errors.find(({ message }) => message.startsWith("internal error"))?.message;
}

export async function fuzzGraphql({ seed, count, from = 0 }: Run) {
  const client = await serveGraphql(LIBRARY, { metadata: METADATA, dev: true });
  const schemas = new Map();
  for (const role of ROLES) schemas.set(role, buildClientSchema(await client.data(getIntrospectionQuery(), { role })));
  const outcome = new Outcome();
  for (let index = from; index < from + count; index++) {
    const random = randomFor(seed, index);
    const role = random.pick(ROLES);
    const { query, variables } = generateRequest(schemas.get(role), random);
    const [damage, body] = random.oneOf<[string, string | Uint8Array]>(
      () => ["none", JSON.stringify({ query, variables })],
      () => ["tokens", JSON.stringify({ query: damageTokens(random, query), variables })],
      () => ["tokens", JSON.stringify({ query: damageTokens(random, query), variables })],
      () => ["variables", JSON.stringify({ query, variables: damageValue(random, variables) })],
      () => ["bytes", mutateBytes(random, JSON.stringify({ query, variables }))],
    );
    const headers = { ...JSON_BODY, ...SESSION, "x-hasura-role": role };
    const reply = await client.send("/graphql", { method: "POST", body, headers });
    const problem = judgeGraphql(reply);
    if (problem) {
      outcome.fault(index, problem, `${role} ${typeof body === "string" ? body : new TextDecoder().decode(body)}`);
    }
    outcome.count(!reply.body?.errors ? "answered" : "data" in reply.body ? "failed" : "refused", `damage: ${damage}`);
    client.lines.length = 0;
  }
  return outcome;
}
