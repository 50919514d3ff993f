// Functions as they are written for production: asynchronous, and aware of their caller.
import type { Context } from "ndc-deno";
import { type Row, rows as allRows } from "./functions.ts";

/**
 * @pure
 * @roles user
 */
export async function hello(name: string, ctx: Context): Promise<string> {
  return `hello ${await name}, you are ${ctx.session["x-hasura-user-id"]}`;
}

/**
 * @pure
 * @roles user
 */
export async function rows(from: number, count: number): Promise<Row[]> {
  return allRows(await from, count);
}

/**
 * @route GET /ping
 * @public
 */
export function ping(): Response {
  return Response.json("pong");
}
