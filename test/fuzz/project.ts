// What the fuzzer serves. No function here can fail by itself, so every 500 is the connector's fault.
const FUNCTIONS = `
import { type Context, type Int, type Int64, type IsoDate, matches, type Predicate, type UUID } from "ndc-deno";
import { database, type Select, where } from "ndc-deno/db";

interface Part { label: string | null; size: Int | null; at: Date | null }
type Shape = { kind: "circle"; radius: number } | { kind: "box"; side: Int; label?: string };
interface Thing {
  id: Int;
  owner_id: Int | null;
  name: string | null;
  price: number | null;
  big: Int64 | null;
  sold: boolean | null;
  colour: "red" | "Green" | null;
  day: IsoDate | null;
  at: Date | null;
  instant: Temporal.Instant | null;
  plain: Temporal.PlainDate | null;
  span: Temporal.Duration | null;
  link: URL | null;
  code: UUID | null;
  tags: (string | null)[] | null;
  main: Part | null;
  parts: Part[] | null;
  shape: Shape | null;
  extra: unknown;
}
interface Owner {
  id: Int;
  name: string;
  huge: bigint;
  /** @roles clerk */
  secret: string;
}
interface Shop extends Owner {
  bytes: Uint8Array;
  later: Promise<Int>;
  /** @field */
  greeting(word?: string, at?: Date): string;
}
interface Tree { value: Int; children?: Tree[]; next?: Tree | null }
interface Mixed {
  pair?: [string, Int];
  byName?: Record<string, Date>;
  byId?: Map<string, bigint>;
  either?: string | number[] | { at: Date };
  set?: Set<Int>;
  level?: 1 | 2;
  bytes?: Uint8Array;
}

const PART = { label: "a", size: 1, at: "2021-01-01T00:00:00.000Z" };
const ROWS = [0, 1, 2, 3].map((id) => id === 3 ? { id } : {
  id, owner_id: id % 2, name: ["a", "É😀", "50%"][id], price: id / 4, big: String(2n ** 53n + BigInt(id)), sold: id > 0,
  colour: id ? "red" : "Green", day: "2020-02-29", at: PART.at, instant: PART.at, plain: "0099-05-0" + (id + 1),
  span: "P" + id + "D", link: "x:" + id, code: "00000000-0000-4000-8000-00000000000" + id, tags: ["a", null].slice(id),
  main: PART, parts: [PART, { label: null, size: null, at: null }].slice(id), extra: [1, "a", { a: [] }][id],
  shape: id ? { kind: "box", side: id } : { kind: "circle", radius: 0.5 },
});
const partOf = (part: any): Part => ({ ...part, at: part.at && new Date(part.at) });
const THINGS: Thing[] = ROWS.map((row: any) => row.id === 3 ? row : {
  ...row, big: BigInt(row.big), at: new Date(row.at), instant: Temporal.Instant.from(row.instant),
  plain: Temporal.PlainDate.from(row.plain), span: Temporal.Duration.from(row.span), link: new URL(row.link),
  main: partOf(row.main), parts: row.parts.map(partOf),
});
const SHOPS: Shop[] = [0, 1].map((id) => ({
  id, name: "ab"[id]!, huge: BigInt(id), secret: "s", bytes: new Uint8Array(id), later: Promise.resolve(id),
  greeting: (word = "hello") => word,
}));

const db = database<{ things: Thing; owners: Owner }>({ migrations: { "001": \`
  create table things (id int primary key, owner_id int, name text, price float8, big int8, sold bool, colour text,
    day date, at timestamptz(3), instant timestamptz, plain date, span text, link text, code uuid, tags text[],
    main jsonb, parts json, shape jsonb, extra jsonb);
  insert into things select * from json_populate_recordset(null::things, '\${JSON.stringify(ROWS)}');
  create table owners (id int primary key, name text, huge numeric, secret text);
  insert into owners values (0, 'a', 0, 's'), (1, 'b', 1, 's')\` } });

/** @collection
 * @key id */
export function things(): Thing[] { return THINGS; }
/** @collection
 * @key id */
export async function* shops(least?: Int): AsyncGenerator<Shop> { yield* SHOPS.filter(({ id }) => id >= (least ?? 0)); }
/** @collection
 * @key id */
export function things_sql(): Select<Thing> { return db().selectFrom("things").selectAll(); }
/** @collection */
export function owners_sql(least?: Int): Select<Owner> {
  return db().selectFrom("owners").selectAll().where("id", ">=", least ?? 0);
}

/** @pure */
export function hello(name = "you"): string { return name; }
/** @pure */
export function find(id: Int): Thing | null { return THINGS[id] ?? null; }
/** @pure */
export function echoPart(part: Part, shape?: Shape): { part: Part; shape?: Shape } { return { part, shape }; }
/** @pure */
export function echoMixed(mixed: Mixed): Mixed { return mixed; }
/** @pure */
export function echoTree(tree: Tree): Tree { return tree; }
/** @pure */
export function echoJson(json: unknown): unknown { return json; }
/** @pure
 * @batch */
export function shop(keys: { id: Int }[]): (Shop | null)[] { return keys.map(({ id }) => SHOPS[id] ?? null); }
/** @pure */
export function matching(filter?: Predicate<Thing>): Thing[] { return THINGS.filter((row) => matches(filter, row)); }
/** @pure */
export function matchingShops(filter: Predicate<Shop>): Int { return SHOPS.filter((row) => matches(filter, row)).length; }
/** @pure */
export async function matching_sql(filter?: Predicate<Thing>): Promise<{ id: Int }[]> {
  return await db().selectFrom("things").select("id").where(where(filter, "things")).execute();
}

export function save(thing: Thing): Thing { return thing; }
/** @mutex parts
 * @timeout 600000 */
export async function saveParts(parts: Part[]): Promise<Part[]> { return parts; }
/** @responseheaders */
export function role(ctx: Context): string | null { return ctx.session["x-hasura-role"] ?? null; }
/** @roles clerk */
export function close(id: Int): void {}
/** @route POST /echo/:text */
export async function echo(request: Request, ctx: Context): Promise<Response> {
  return Response.json({ ...ctx.params, size: (await request.bytes()).length });
}
`;

const EVENT = `
import { columnHasChanged, type HasuraEventPayload, job, parseHasuraEvent, run } from "ndc-deno/events";

export const detector = (_: string, payload: HasuraEventPayload) =>
  columnHasChanged("name", parseHasuraEvent(payload).dbEvent);
export const handler = (name: any, payload: HasuraEventPayload) =>
  run(name, payload, [job(function note() { return payload.event.data.new; })]);
`;

export const FILES = {
  "config.json": JSON.stringify({
    transactional: true,
    events: "events",
    actions: true,
    mcp: true,
    rateLimit: 100_000_000,
  }),
  "functions.ts": FUNCTIONS,
  "events/things.renamed.ts": EVENT,
};
