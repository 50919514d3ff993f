// What the soak serves: one function for each way in which a request can hold on to something.
import { Conflict, type Context, type Int } from "ndc-deno";
import { database, type Select, sql } from "ndc-deno/db";

interface Item {
  id: Int;
  parent: Int;
  name: string;
  price: number;
}

interface Link extends Item {
  next: Link | null;
}

const item = (id: number): Item => ({ id, parent: id * 7 % 200, name: `item ${id}`, price: id / 4 });
const link = (id: number): Link => ({ ...item(id), next: id % 4 === 0 ? null : link(id + 1) });
const ITEMS = Array.from({ length: 200 }, (_, id) => item(id));
const pause = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

const db = database<{ items: Item }>({
  migrations: {
    items: `create table items as select id, id * 7 % 200 as parent, 'item ' || id as name, id / 4::float8 as price
            from generate_series(0, 199) as id`,
  },
});

/** @pure */
export const chain = (id: Int): Link => link(id);

/** @batch @pure */
export const chains = (keys: { id: Int }[]): Link[] => keys.map(({ id }) => link(id));

/** @collection */
export const inMemory = (): Item[] => ITEMS;

/** @collection */
export const inSql = (): Select<Item> => db().selectFrom("items").selectAll();

/** @pure */
export const text = (length: Int): string => "x".repeat(length);

/** @pure */
export function broken(how: string): Int {
  if (how === "throw") throw new Error("as asked");
  if (how === "refuse") throw new Conflict("as asked");
  return NaN;
}

/**
 * @pure
 * @timeout 100
 */
export function endless(ctx: Context): Promise<boolean> {
  const timer = setInterval(() => {}, 1000);
  ctx.onCleanup(() => clearInterval(timer));
  return new Promise(() => {});
}

/** @pure */
export async function slow(ms: Int, ctx: Context): Promise<string | null> {
  const file = await Deno.open(new URL(import.meta.url));
  ctx.onCleanup(() => file.close());
  await pause(ms);
  return ctx.session["x-hasura-user-id"] ?? null;
}

/**
 * @pure
 * @timeout 150
 */
export async function stuckInSql(ctx: Context): Promise<boolean> {
  await sql`select pg_sleep(30)`.execute(db(ctx));
  return true;
}

/** @mutex prices */
export async function reprice(id: Int, fails: boolean, ctx: Context): Promise<boolean> {
  await db(ctx).updateTable("items").set({ price: Math.random() }).where("id", "=", id).execute();
  await pause(5);
  if (fails) throw new Conflict("as asked");
  return true;
}

const kept: unknown[] = [];

/** Proves that the soak's checks can fail. */
export function leak(): boolean {
  kept.push(new Array(500_000).fill(0.5), Deno.openSync(new URL(import.meta.url)));
  return true;
}

function countDescriptors(): number | null {
  try {
    return [...Deno.readDirSync("/proc/self/fd")].length;
  } catch {
    return null;
  }
}

/** Descriptors are counted before the collection of garbage, which could close some. */
export async function usage(): Promise<{ rss: number; live: number; descriptors: number | null }> {
  const descriptors = countDescriptors();
  const { rss } = Deno.memoryUsage();
  // One collection leaves buffers that are freed later, and what finalizers hold.
  for (let pass = 0; pass < 3; pass++) {
    (globalThis as { gc?: () => void }).gc!();
    await new Promise((done) => setTimeout(done, 50));
  }
  const { heapUsed, external } = Deno.memoryUsage();
  return { rss: rss / 2 ** 20, live: (heapUsed + external) / 2 ** 20, descriptors };
}
