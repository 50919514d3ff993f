// The same rows as collections in memory and in SQL.
import { serveSource } from "../support/in_process.ts";
import type { Random } from "./random.ts";
import { relationship } from "./requests.ts";

export const TWINS = `
import { type Context, type Int, type Int64, type IsoDate, matches, type Predicate, type UUID } from "ndc-deno";
import { database, type Select, sql, where } from "ndc-deno/db";

interface Part { label: string | null; size: Int | null }
interface Thing {
  id: Int;
  /** @references owners_sql */
  owner_id: Int | null;
  name: string | null;
  rank: Int | null;
  price: number | null;
  big: Int64 | null;
  sold: boolean | null;
  colour: "red" | "Green" | "blue" | null;
  day: IsoDate | null;
  at: Date | null;
  code: UUID | null;
  tags: (string | null)[] | null;
  main: Part | null;
  parts: Part[] | null;
}
interface Owner { id: Int; name: string | null; rank: Int | null }

const db = database<{ things: Thing; owners: Owner }>();
let things: Thing[] = [];
let owners: Owner[] = [];

/** @internal */
export const calls: string[] = [];

/** @internal */
export async function load(data: { things: any[]; owners: Owner[] }) {
  things = data.things.map((row) => ({ ...row, big: row.big && BigInt(row.big), at: row.at && new Date(row.at) }));
  owners = data.owners;
  for (const statement of [
    "drop table if exists things, owners",
    "drop type if exists colour",
    "create type colour as enum ('Green', 'blue', 'red')",
    "create table owners (id int primary key, name varchar, rank smallint)",
    \`create table things (id int primary key, owner_id int, name text, rank int, price float8, big int8, sold bool,
      colour colour, day date, at timestamptz, code uuid, tags text[], main jsonb, parts json)\`,
  ]) await sql.raw(statement).execute(db());
  for (const [name, rows] of Object.entries(data)) {
    // In reverse, so that no answer is right only by the order on disk.
    const [table, json] = [sql.table(name), JSON.stringify(rows.toReversed())];
    await sql\`insert into \${table} select * from json_populate_recordset(null::\${table}, \${json})\`.execute(db());
  }
}

/** @collection
 * @key id */
export function things_memory(): Thing[] { calls.push("things"); return things; }
/** @collection
 * @key id */
export function owners_memory(): Owner[] { calls.push("owners"); return owners; }
/** @collection
 * @key id */
export function things_of_memory(owner: Int): Thing[] {
  calls.push("things of " + owner);
  return things.filter((thing) => thing.owner_id === owner);
}
/** @collection
 * @key id */
export function things_sql(): Select<Thing> { calls.push("things"); return db().selectFrom("things").selectAll(); }
/** @collection
 * @key id */
export function owners_sql(): Select<Owner> { calls.push("owners"); return db().selectFrom("owners").selectAll(); }
/** @collection
 * @key id */
export function things_of_sql(owner: Int): Select<Thing> {
  calls.push("things of " + owner);
  return db().selectFrom("things").selectAll().where("owner_id", "=", owner);
}

/** @pure */
export function matching_memory(filter?: Predicate<Thing>): Int[] {
  return things.filter((thing) => matches(filter, thing)).map(({ id }) => id);
}
/** @pure */
export async function matching_sql(filter?: Predicate<Thing>): Promise<Int[]> {
  const rows = await db().selectFrom("things").select("id").where(where(filter, "things")).orderBy("id").execute();
  return rows.map(({ id }) => id);
}

export async function give(id: Int, owner: Int, ctx: Context): Promise<Owner> {
  await db(ctx).updateTable("things").set({ owner_id: owner }).where("id", "=", id).execute();
  return owners.find(({ id }) => id === owner)!;
}
`;

export type Store = "memory" | "sql";

export const relationshipsOf = (things: Store, owners: Store) => ({
  owner: relationship("object", `owners_${owners}`, { owner_id: "id" }),
  things: relationship("array", `things_${things}`, { id: "owner_id" }),
  things_of: relationship("array", `things_of_${things}`, {}, { owner: "id" }),
  namesakes: relationship("array", `things_${things}`, { name: "name", rank: "rank" }),
});

// deno-fmt-ignore
const TEXTS = [
  "", "a", "A", "ab", "aB", "b", "Z", "a b", "a\nb", "é", "É", "e\u0301", "ß", "ẞ", "İ", "ı", "i", "ΟΔΟΣ", "οδος", "K", "k",
  "日本", "\uff5e", "😀", "𐐀", "50%", "a_b", "a\\b", "a.b", "a{01}", "'; --", '"{,}"', "NULL", "$1",
];

/** The values of each kind of column, as they are sent. Sums of these floats are exact in any order. */
export const VALUES = {
  text: TEXTS,
  int: [-1, 0, 1, 2, 3, 7],
  float: [-1.5, 0, 0.25, 1, 2, 1048576.5],
  big: ["-9007199254740993", "0", "2", "9007199254740992", "9007199254740993"],
  boolean: [true, false],
  colour: ["red", "Green", "blue"],
  date: ["0099-05-05", "2020-02-29", "2020-12-31", "2021-01-03", "2024-12-30"],
  time: [
    "1969-12-31T23:59:59.999Z",
    "2021-01-01T00:00:00.000Z",
    "2021-01-01T00:00:00.001Z",
    "2021-03-14T07:30:15.250Z",
  ],
  uuid: ["0", "9", "a", "f"].map((digit) => `${digit.repeat(8)}-0000-4000-8000-00000000000a`),
} satisfies Record<string, unknown[]>;

export type Kind = keyof typeof VALUES;

export function randomData(random: Random, count = 40) {
  const maybe = <T>(value: T) => random.chance(0.2) ? null : value;
  const value = (kind: Kind) => maybe(random.pick<unknown>(VALUES[kind]));
  const part = () => ({ label: value("text"), size: value("int") });
  const owners = Array.from({ length: 8 }, (_, id) => ({ id, name: value("text"), rank: value("int") }));
  const things = Array.from({ length: count }, (_, id) => ({
    id,
    owner_id: maybe(random.below(10)),
    name: value("text"),
    rank: value("int"),
    price: value("float"),
    big: value("big"),
    sold: value("boolean"),
    colour: value("colour"),
    day: value("date"),
    at: value("time"),
    code: value("uuid"),
    tags: maybe(random.list(0, 3, () => value("text"))),
    main: maybe(part()),
    parts: maybe(random.list(0, 3, part)),
  }));
  return { things, owners };
}

export async function serveTwins(data: object) {
  const client = await serveSource(TWINS);
  await client.module.load(data);
  return client;
}
