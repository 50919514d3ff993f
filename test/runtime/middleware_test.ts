import assert from "node:assert/strict";
import { assertRefused } from "../support/client.ts";
import { as, served, test } from "./support.ts";

const app = served(`
  import { Conflict, type Context, Forbidden, type Int, type Middleware, type MiddlewareCall } from "ndc-deno";
  declare module "ndc-deno" { interface Locals { user: string } }

  export const seen: unknown[] = [];
  export const hooks: { inner?: Middleware } = {};
  export const middleware: Middleware[] = [
    async ({ name, kind, args, ctx }: MiddlewareCall, next) => {
      seen.push([kind, name, args]);
      ctx.locals.user = ctx.session["x-hasura-user-id"] ?? "nobody";
      if (ctx.locals.user === "banned" && name === "owners") throw new Forbidden("No owners for you");
      return await next();
    },
    (call, next) => hooks.inner ? hooks.inner(call, next) : next(),
  ];

  /** @pure */ export function year(at: Date, { plus }: { plus: Int }): Int | null { return at.getUTCFullYear() + plus; }
  /** @pure */ export function user(ctx: Context): string { return ctx.locals.user; }
  /**
   * @pure
   * @batch
   */
  export function doubled(keys: { n: Int }[]): Int[] { return keys.map(({ n }) => n * 2); }
  /**
   * @pure
   * @roles clerk
   */
  export function guarded(n: Int): Int { return n; }
  /**
   * @pure
   * @timeout 30
   */
  export function hurried(): Int { seen.push("ran"); return 1; }
  export async function save(fails: boolean, ctx: Context): Promise<void> {
    ctx.onCommit(() => seen.push("commit"));
    ctx.onRollback(() => seen.push("rollback"));
    await new Promise((resolve) => setTimeout(resolve, 5));
    if (fails) throw new Conflict("Taken");
  }

  let attempts = 0;
  export function flaky(): void { if (attempts++ === 0) throw new Conflict("Busy"); }

  class Pet {
    constructor(readonly name: string, readonly owner: Int) {}
    /** @field */ viewer(ctx: Context): string { return ctx.locals.user; }
  }
  /** @collection */ export function pets(): Pet[] { return [new Pet("Rex", 1)]; }
  /** @collection */ export function owners(): { id: Int }[] { return [{ id: 1 }]; }
`);

async function start(inner?: unknown) {
  const client = await app();
  client.module.seen.length = 0;
  client.module.hooks.inner = inner;
  return Object.assign(client, { seen: client.module.seen as unknown[] });
}

const kim = as("user", { "x-hasura-user-id": "kim" });
const YEAR = { at: "2030-01-01T00:00:00Z", plus: 1 };
const literals = (args: object) =>
  Object.fromEntries(Object.entries(args).map(([name, value]) => [name, { type: "literal", value }]));

test("middleware sees the decoded arguments by name, and leaves locals for the function", async () => {
  const client = await start();
  assert.equal(await client.query("year", YEAR), 2031);
  assert.equal(await client.query("user", kim), "kim");
  assert.equal(await client.query("user"), "nobody");
  assert.deepEqual(client.seen.slice(0, 2), [["query", "year", { at: new Date(YEAR.at), plus: 1 }], [
    "query",
    "user",
    {},
  ]]);
});

test("a batch is one call, whose arguments are a list", async () => {
  const client = await start();
  const { body } = await client.post("/query", {
    collection: "doubled",
    arguments: { n: { type: "variable", name: "n" } },
    query: { fields: { __value: { type: "column", column: "__value" } } },
    variables: [{ n: 1 }, { n: 2 }],
  });
  assert.deepEqual(body, [{ rows: [{ __value: 2 }] }, { rows: [{ __value: 4 }] }]);
  assert.deepEqual(client.seen, [["query", "doubled", [{ n: 1 }, { n: 2 }]]]);
});

test("it runs only after authorization and decoding", async () => {
  const client = await start();
  assertRefused(await client.tryQuery("guarded", { n: 1, ...kim }), 403);
  assertRefused(await client.tryQuery("guarded", { n: "one", ...as("clerk") }), 422);
  assert.deepEqual(client.seen, []);
});

test("a result that middleware replaces is still checked", async () => {
  assert.equal(await (await start(() => 7)).query("year", YEAR), 7);
  assertRefused(await (await start(() => "seven")).tryQuery("year", YEAR), 500, "breaks its type");
});

test("middleware may catch an error, and the mutation then commits", async () => {
  const client = await start((_, next) => next().catch(() => null));
  assert.equal(await client.mutate("save", { fails: true }), null);
  assert.deepEqual(client.seen, [["mutation", "save", { fails: true }], "commit"]);
});

test("middleware may call next() again after a failure", async () => {
  const client = await start((_, next) => next().catch(() => next()));
  assert.equal(await client.mutate("flaky"), null);
});

test("middleware that throws after the function rolls it back", async () => {
  const client = await start(async (_, next) => {
    await next();
    throw new Error("The audit log is down");
  });
  assertRefused(await client.tryMutate("save", { fails: false }), 500);
  assert.equal(client.seen.at(-1), "rollback");
});

test("a forgotten return is an error, not a null or an early commit", async () => {
  assertRefused(
    await (await start(async (_, next) => void await next())).tryQuery("year", YEAR),
    500,
    "returned nothing",
  );
  const client = await start((_, next) => void next());
  assertRefused(await client.tryMutate("save", { fails: false }), 500, "still running");
  assert.ok(!client.seen.includes("commit"));
  assertRefused(
    await (await start((_, next) => (void next(), null))).tryMutate("save", { fails: false }),
    500,
    "still running",
  );
  assertRefused(await (await start((_, next) => next().catch(() => {}))).tryMutate("save", { fails: true }), 409);
  assert.equal(await (await start(async (_, next) => void await next())).mutate("save", { fails: false }), null);
});

test("replacing an argument fails, since it would not reach the function", async () => {
  const client = await start(({ args }, next) => (args.plus = 5, next()));
  assertRefused(await client.tryQuery("year", YEAR), 500, "read only");
});

test("the deadline covers middleware, and the function does not start after it", async () => {
  const done = Promise.withResolvers<void>();
  const client = await start(async ({ ctx }, next) => {
    await new Promise((resolve) => ctx.signal.addEventListener("abort", resolve));
    return await next().finally(done.resolve);
  });
  assertRefused(await client.tryQuery("hurried"), 504);
  await done.promise;
  assert.ok(!client.seen.includes("ran"));
});

test("it wraps collections that a relationship or a filter reaches, and computed fields see its locals", async () => {
  const client = await start();
  const pets = (user: string, query: object) =>
    client.post("/query", {
      collection: "pets",
      arguments: literals(as("user", { "x-hasura-user-id": user })),
      query,
      collection_relationships: {
        owner: {
          target_collection: "owners",
          column_mapping: { owner: ["id"] },
          relationship_type: "object",
          arguments: {},
        },
      },
    });
  const related = { relationship: "owner", arguments: {} };
  const viewer = { viewer: { type: "column", column: "viewer" } };
  const joined = { fields: { ...viewer, owner: { type: "relationship", ...related, query: { fields: {} } } } };
  const filtered = { fields: viewer, predicate: { type: "exists", in_collection: { type: "related", ...related } } };
  assert.deepEqual((await pets("kim", joined)).body, [{ rows: [{ viewer: "kim", owner: { rows: [{}] } }] }]);
  assert.deepEqual(client.seen, [["collection", "pets", {}], ["collection", "owners", {}]]);
  for (const query of [joined, filtered]) assertRefused(await pets("banned", query), 403, "No owners");
});
