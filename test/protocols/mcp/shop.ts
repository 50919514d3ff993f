import { Client, StreamableHTTPClientTransport, type Transport } from "@modelcontextprotocol/client";

export const SHOP = `
import { Conflict, type Context, type Decimal, type Int, matches, type Predicate } from "ndc-deno";

interface Book {
  title: string;
  pages: Int;
  price: Decimal;
  genre: "novel" | "poetry";
  author: { name: string; /** @roles staff */ address: string };
  tags: string[];
  /** @roles staff */
  cost: number;
}
const book = (title: string, pages: number, name: string, genre: Book["genre"] = "novel"): Book =>
  ({ title, pages, price: "9.50", genre, author: { name, address: "secret" }, tags: [name[0]!], cost: 1 });
const BOOKS = [book("Dunes", 412, "Herb"), book("Tides", 88, "Ada", "poetry"), book("Moss", 150, "Ada")];
export const state = { waiting: 0, aborted: 0, orders: 0 };

/**
 * Every book in the shop.
 * @collection
 * @roles reader, staff
 */
export function books(minPages: Int = 0): Book[] { return BOOKS.filter(({ pages }) => pages >= minPages); }
/** @collection @public */
export function numbers(limit: Int, width: Int = 1): { n: Int; text: string }[] {
  return Array.from({ length: limit }, (_, n) => ({ n, text: "x".repeat(width) }));
}
/** @pure @roles reader */
export function titles(filter?: Predicate<Book>): string[] { return BOOKS.filter((it) => matches(filter, it)).map((it) => it.title); }
/**
 * Lends a book.
 * @param title Its exact title.
 * @roles reader
 */
export function borrow(title: string): Book {
  if (title === "Tides") throw new Conflict("Tides is out", { back: "Monday" });
  if (title === "Moss") throw new Error("password 4711");
  return BOOKS[0]!;
}
/** @pure @roles reader @preset user x-hasura-user-id */
export function me(user: string): string | null { return user || null; }
/** @pure @public */
export function text(length: Int): string { return "x".repeat(length); }
export function order(length: Int): { receipt: string } { state.orders++; return { receipt: "x".repeat(length) }; }
export function $reset(): void {}
/** @pure @roles reader */
export function wait(ctx: Context): Promise<boolean> {
  state.waiting++;
  return new Promise((resolve) => ctx.signal.addEventListener("abort", () => resolve(++state.aborted > 0)));
}
/** @pure */
export function aborted(): Int { return state.aborted; }
/** @job */
export function restock(): void {}
`;

export const ERAS = { "2025-11-25": "legacy", "2026-07-28": { pin: "2026-07-28" } } as const;
export type Era = keyof typeof ERAS;

export async function connect(transport: Transport, era: Era) {
  const client = new Client({ name: "test", version: "1" }, { versionNegotiation: { mode: ERAS[era] } });
  await client.connect(transport);
  // The client checks each result against the output schema of a tool that it has listed.
  const { tools } = await client.listTools();
  const call = async (name: string, args: Record<string, unknown> = {}, signal?: AbortSignal) => {
    const result = await client.callTool({ name, arguments: args }, { signal });
    return { ...result, text: (result.content[0] as { text: string }).text };
  };
  return { client, tools, call, [Symbol.asyncDispose]: () => client.close() };
}

export function connectHttp(handler: (request: Request) => Response | Promise<Response>, era: Era, headers = {}) {
  const fetch = async (url: string | URL, init?: RequestInit) => await handler(new Request(url, init));
  return connect(
    new StreamableHTTPClientTransport(new URL("http://localhost/mcp"), { fetch, requestInit: { headers } }),
    era,
  );
}
