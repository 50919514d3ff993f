import type { Context, Int } from "ndc-deno";
import { db } from "../database/db.ts";
import { visible } from "../tenancy.ts";
import { type Cell, csvLine } from "./csv.ts";

const COLUMNS = [
  "id",
  "scenario_key",
  "move_type",
  "status",
  "cancel_status",
  "ready_by",
  "delivery_successful",
  "pickup_name",
  "delivery_name",
  "reference_num",
  "vehicle_stock",
  "vehicle_vin",
  "vehicle_make",
  "vehicle_model",
  "driver_name",
  "consumer_name",
  "special_instructions",
] as const;

const PAGE_SIZE = 500;
/** Without it, Excel reads the file in the system's code page. */
const BYTE_ORDER_MARK = "\ufeff";

/**
 * The moves of the caller's rooftops, for a spreadsheet. They are read a page at a time, as the client downloads them.
 * @route GET /v1/moves.csv
 * @roles dealer, dispatcher
 */
export async function exportMoves(ctx: Context): Promise<Response> {
  const pageAfter = (id: Int): Promise<({ id: Int } & Record<typeof COLUMNS[number], Cell>)[]> =>
    db(ctx).selectFrom("moves").select(COLUMNS).where(visible(ctx, "customer_id")).where("id", ">", id)
      .orderBy("id").limit(PAGE_SIZE).execute();
  // The first page is read before the response starts, so that a failure still gets its status.
  const first = await pageAfter(0);
  async function* lines(): AsyncGenerator<string> {
    yield BYTE_ORDER_MARK + csvLine(COLUMNS);
    for (let page = first; page.length > 0; page = await pageAfter(page.at(-1)!.id)) {
      yield page.map((move) => csvLine(COLUMNS.map((column) => move[column]))).join("");
    }
  }
  return new Response(ReadableStream.from(lines()).pipeThrough(new TextEncoderStream()), {
    headers: {
      "content-type": "text/csv; charset=utf-8",
      "content-disposition": 'attachment; filename="moves.csv"',
      "cache-control": "no-store",
    },
  });
}
