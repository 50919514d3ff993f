import assert from "node:assert/strict";
import { SignJWT } from "jose";
import { assertRefused, fields, literal } from "../support/client.ts";
import { ENGINE, Engine } from "../support/engine.ts";
import { serveSource } from "../support/in_process.ts";
import { TempProject } from "../support/project.ts";
import { Server } from "../support/server.ts";
import { withEveryFlag } from "./flags.ts";
import { LIBRARY, libraryFiles } from "./library.ts";

const SECRET = "a secret of thirty-two characters";
const jwt = { key: { algorithm: "HS256", value: SECRET } };

async function bearer(roles: string[], claims: object = {}) {
  const hasura = { "x-hasura-default-role": roles[0], "x-hasura-allowed-roles": roles, ...claims };
  const token = new SignJWT({ "claims.jwt.hasura.io": hasura }).setProtectedHeader({ alg: "HS256" });
  return { authorization: `Bearer ${await token.setExpirationTime("1h").sign(new TextEncoder().encode(SECRET))}` };
}

Deno.test({ name: "in JWT mode the session is the token's, whatever claims it lacks", ignore: !ENGINE }, async () => {
  using project = new TempProject(libraryFiles({ jwt }));
  await using server = await Server.start(project);
  const auth = JSON.parse((await project.cli(["metadata", "--auth", "--format", "json"])).stdout);
  await using engine = await Engine.start([server], { auth });
  const session = async (headers: Record<string, string>) =>
    (await engine.data("{ whoami { session } }", { headers })).whoami.session;

  assert.deepEqual(await session(await bearer(["admin"])), { "x-hasura-role": "admin" });
  const claims = { "x-hasura-user-id": "u2", "x-hasura-shelves": [1, 2], "x-hasura-card": 7 };
  const headers = { ...await bearer(["reader", "guest"], claims), "x-hasura-user-id": "u1" };
  assert.deepEqual(await session({ ...headers, "x-hasura-role": "guest" }), {
    "x-hasura-role": "guest",
    "x-hasura-user-id": "u2",
    "x-hasura-shelves": "[1,2]",
    "x-hasura-card": "7",
  });
  await engine.error("{ greet }", { headers: { ...headers, "x-hasura-role": "admin" } });
  await engine.error("{ greet }");

  const query = `{ mine loans { book_id } books_by_id(id: 3) { loans { user } publisher { name } }
    authors(where: { books: { id: { _eq: 1 } } }) { notes { text } } }`;
  assert.deepEqual(await engine.data(query, { headers }), {
    mine: '["u2",[1,2]]',
    loans: [{ book_id: 3 }],
    books_by_id: { loans: [{ user: "u2" }], publisher: { name: "House 8" } },
    authors: [{ notes: [{ text: "u2 on ada" }] }],
  });
  assert.deepEqual(await engine.data(`mutation { sign(text: "a") }`, { headers }), { sign: '[7,"a"]' });
});

Deno.test(
  { name: "the generated AuthConfig lets a client with no token reach what is public", ignore: !ENGINE },
  async () => {
    using project = new TempProject(libraryFiles({ jwt }));
    await using server = await Server.start(project);
    const auth = JSON.parse((await project.cli(["metadata", "--auth", "--format", "json"])).stdout);
    await using engine = await Engine.start([server], { auth, edit: withEveryFlag });
    const headers = { "x-hasura-auth-mode": "anonymous" };
    assert.deepEqual(await engine.data("{ greet whoami { session } }", { headers }), {
      greet: "Hello, world.",
      whoami: { session: {} },
    });
    for (const more of [{}, { "x-hasura-role": "admin" }]) {
      assert.match(
        (await engine.error("{ books { id } }", { headers: { ...headers, ...more } })).message,
        /validation failed|cannot be authorized/,
      );
    }
  },
);

Deno.test({ name: "the engine and the connector allow the same clock skew", ignore: !ENGINE }, async () => {
  const claims = { "claims.jwt.hasura.io": { "x-hasura-default-role": "admin", "x-hasura-allowed-roles": ["admin"] } };
  const expired = await new SignJWT(claims).setProtectedHeader({ alg: "HS256" }).setExpirationTime("30s ago").sign(
    new TextEncoder().encode(SECRET),
  );
  const headers = { authorization: `Bearer ${expired}` };
  for (const allowedSkew of [undefined, 600]) {
    using project = new TempProject({
      "functions.ts": "/** @pure */ export const one = () => 1;",
      "config.json": JSON.stringify({ jwt: { ...jwt, allowedSkew } }),
    });
    await using server = await Server.start(project);
    const auth = JSON.parse((await project.cli(["metadata", "--auth", "--format", "json"])).stdout);
    await using engine = await Engine.start([server], { auth });
    const { body } = await engine.graphql("{ one }", { headers });
    assert.deepEqual([body.data, engine.exchanges.length], allowedSkew ? [{ one: 1 }, 1] : [null, 0]);
  }
});

Deno.test({ name: "an empty default in the AuthConfig stands for a missing variable", ignore: !ENGINE }, async () => {
  const claim = (name: string, more?: object) => [name, { path: { path: `/claims.jwt.hasura.io/${name}`, ...more } }];
  const locations = Object.fromEntries([
    claim("x-hasura-default-role"),
    claim("x-hasura-allowed-roles"),
    claim("x-hasura-user-id", { default: "" }),
  ]);
  const key = { fixed: { algorithm: "HS256", key: { value: SECRET } } };
  const mode = { jwt: { key, tokenLocation: { type: "BearerAuthorization" }, claimsConfig: { locations } } };
  await using server = await Server.start(libraryFiles());
  await using engine = await Engine.start([server], {
    auth: { version: "v3", definition: { mode } },
    edit: withEveryFlag,
  });
  const ask = async (claims?: object) =>
    (await engine.graphql("{ whoami { session } }", { headers: await bearer(["admin"], claims) })).body;

  assert.deepEqual((await ask()).data.whoami.session, { "x-hasura-role": "admin" });
  assert.equal((await ask({ "x-hasura-user-id": "u1" })).data.whoami.session["x-hasura-user-id"], "u1");
  // The engine forwards only strings.
  assert.match((await ask({ "x-hasura-user-id": [1] })).errors[0].message, /x-hasura-user-id/);
});

const loans = (given: object, more: object = {}) => ({
  collection: "loans",
  arguments: given,
  query: { fields: fields({ user: "user" }) },
  collection_relationships: {},
  ...more,
});

Deno.test("in JWT mode the connector fills a collection's preset, whether or not one was sent", async () => {
  const client = await serveSource(LIBRARY, { jwt });
  const forwarded_headers = literal(await bearer(["reader"], { "x-hasura-user-id": "u2" }));
  for (const sent of [{}, { user: literal("u1") }, { user: literal(null) }]) {
    assert.deepEqual(await client.ok("/query", loans({ forwarded_headers, ...sent })), [{ rows: [{ user: "u2" }] }]);
    const query = { fields: fields({ user: "user" }) };
    const [{ rows }] = await client.ok("/query", {
      collection: "books",
      arguments: { forwarded_headers },
      query: { limit: 3, fields: { loans: { type: "relationship", relationship: "r", arguments: sent, query } } },
      collection_relationships: {
        r: {
          column_mapping: { id: ["book_id"] },
          relationship_type: "array",
          target_collection: "loans",
          arguments: {},
        },
      },
    });
    assert.deepEqual(rows.map(({ loans }: { loans: { rows: object[] } }) => loans.rows), [[], [], [{ user: "u2" }]]);
  }
  const lacking = { forwarded_headers: literal(await bearer(["reader"])), user: literal("u1") };
  assertRefused(await client.post("/query", loans(lacking)), 403, "x-hasura-user-id");
});

Deno.test("outside JWT mode a preset argument must be sent, and an empty session variable is absent", async () => {
  const client = await serveSource(LIBRARY);
  const session = { "x-hasura-role": "reader", "x-hasura-user-id": "" };
  assertRefused(await client.post("/query", loans({ forwarded_headers: literal(session) })), 400, "user");
  assert.deepEqual((await client.query("whoami", { forwarded_headers: session })).session, {
    "x-hasura-role": "reader",
  });
});

const OPEN_AND_GUARDED = `
interface Town {
  id: number;
  /** @references mayors */
  mayor_id: number;
}
/** @collection
 * @public */
export const towns = (): Town[] => [{ id: 1, mayor_id: 8 }, { id: 2, mayor_id: 7 }];
/** @pure
 * @public */
export const capital = (): Town => towns()[0]!;
/** @public */
export const found = (): Town => towns()[0]!;
/** @collection
 * @key id
 * @roles reader */
export const mayors = (): Mayor[] => [{ id: 7, party_id: 1 }, { id: 8, party_id: 2 }];
interface Mayor {
  id: number;
  /** @references parties, inverse mayors */
  party_id: number;
}
/** @collection
 * @key id
 * @public */
export const parties = () => [{ id: 1 }, { id: 2 }];
/** @collection
 * @public */
export const unrelated = () => [{ id: 1 }];
`;

for (const [mode, config] of [["a webhook", {}], ["JWT", { jwt }]] as const) {
  Deno.test(
    { name: `with ${mode}, a relationship leads from a public function to a guarded one`, ignore: !ENGINE },
    async (t) => {
      await using server = await Server.start({
        "functions.ts": OPEN_AND_GUARDED,
        "config.json": JSON.stringify(config),
      });
      await using engine = await Engine.start([server], { edit: withEveryFlag });
      const options = { session: { "x-hasura-role": "reader" }, headers: await bearer(["reader"]) };
      for (
        const [query, it] of Object.entries({
          "{ it: towns(limit: 1) { mayor { id } } }": [{ mayor: { id: 8 } }],
          "{ it: capital { mayor { id } } }": { mayor: { id: 8 } },
          "mutation { it: found { mayor { id } } }": { mayor: { id: 8 } },
          "{ it: towns(where: { mayor: { id: { _eq: 7 } } }) { id } }": [{ id: 2 }],
          "{ it: parties(where: { mayors: { id: { _eq: 8 } } }) { id } }": [{ id: 2 }],
          "{ it: towns(order_by: { mayor: { id: Asc } }) { id } }": [{ id: 2 }, { id: 1 }],
        })
      ) await t.step(query, async () => assert.deepEqual(await engine.data(query, options), { it }));
    },
  );
}

Deno.test("a collection is sent the session when a relationship leads from it to one that needs it", async () => {
  const { collections } = await (await serveSource(OPEN_AND_GUARDED)).schema();
  assert.deepEqual(
    Object.fromEntries(
      collections.map((it: { name: string; arguments: object }) => [it.name, "forwarded_headers" in it.arguments]),
    ),
    { towns: true, mayors: true, parties: true, unrelated: false },
  );
});

Deno.test("the session argument propagates backwards along a long chain of relationships", async () => {
  const links = Array.from({ length: 300 }, (_, i) => `
    /** @collection @key id ${i === 200 ? "@roles reader" : ""} */
    export const c${i} = (): { /** @references c${Math.min(i + 1, 299)} as next */ id: number }[] => [];`);
  const { collections } = await (await serveSource(links.join(""))).schema();
  for (const { name, arguments: given } of collections) {
    assert.equal("forwarded_headers" in given, Number(name.slice(1)) <= 200, name);
  }
  assert.equal(collections.length, 300);
});
