// What a move's `move_uri` and `lane_uri` point to.
import { ConnectorError, type Context, type Int } from "ndc-deno";
import { readDetails } from "../moves/details.ts";
import { lanes } from "../places/collections.ts";

/**
 * A move, as `getMove` gives it.
 * @route GET /v1/moves/:id
 * @roles dealer, dispatcher, driver
 */
export function showMove(ctx: Context): Promise<Response> {
  return show("move", ctx, async (id) => (await readDetails(ctx, [id]))[0]);
}

/**
 * A lane, as `lanes` gives it.
 * @route GET /v1/lanes/:id
 * @roles dealer, dispatcher, driver
 */
export function showLane(ctx: Context): Promise<Response> {
  return show("lane", ctx, (id) => lanes(ctx).where("id", "=", id).executeTakeFirst());
}

/** Another rooftop's resource is a 404, as a missing one is. */
async function show(kind: string, ctx: Context, find: (id: Int) => Promise<object | undefined>): Promise<Response> {
  const { id = "" } = ctx.params;
  const found = /^\d+$/.test(id) && Number(id) < 2 ** 31 ? await find(Number(id)) : undefined;
  if (!found) throw new ConnectorError(404, `There is no such ${kind}`, { code: `${kind}_invalid`, field: "id" });
  return Response.json(found, { headers: { "cache-control": "private, no-cache" } });
}
