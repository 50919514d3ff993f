import assert from "node:assert/strict";
import type { z } from "zod";
import { OneWayRequest } from "../../functions/booking/requests.ts";
import { HoursRequest } from "../../functions/hours/set_up.ts";
import { CancelRequest } from "../../functions/moves/cancel.ts";
import { Progress } from "../../functions/moves/progress.ts";
import { NewContract } from "../../functions/pricing/contracts.ts";
import { WebhookSettings } from "../../functions/webhooks/set_up.ts";
import { oneWay } from "../functions/moves/app.ts";
import { LIMITS } from "./figures.ts";

/** The procedure's schema takes the request of size `most`, and refuses the next at `field`. */
function assertEdge(schema: z.ZodType, most: number, field: string, request: (size: number) => object) {
  const faults = (size: number) => schema.safeParse(request(size)).error?.issues.map(({ path }) => path.join("."));
  assert.deepEqual([faults(most), faults(most + 1)], [undefined, [field]]);
}

const text = (size: number) => "x".repeat(size);
const url = (size: number) => "https://dealer.example/".padEnd(size, "x");
const STEP = { id: 1, status: "pickup started" };

Deno.test("a move's texts and addresses are bounded", () => {
  const { line, paragraph, url: address } = LIMITS.moveText;
  assertEdge(OneWayRequest, line, "move.reference_num", (n) => oneWay({}, { reference_num: text(n) }));
  assertEdge(CancelRequest, paragraph, "cancel_reason", (n) => ({ move_id: 1, cancel_reason: text(n) }));
  assertEdge(Progress, address, "photos.0", (n) => ({ ...STEP, photos: [url(n)] }));
  assertEdge(WebhookSettings, address, "url", (n) => ({ url: url(n) }));
});

Deno.test("what one step adds to a move is bounded", () => {
  const { characters, photos } = LIMITS.moveWorkflow;
  const answers = (size: number) => ({ a: text(size - '{"a":""}'.length) });
  assertEdge(Progress, characters, "workflow_data", (n) => ({ ...STEP, workflow_data: answers(n) }));
  assertEdge(Progress, photos, "photos", (n) => ({ ...STEP, photos: Array(n).fill(url(0)) }));
});

Deno.test("a location's hours and closures are bounded", () => {
  const { count: most, closureDays: days } = LIMITS.locationHours;
  const closure = { from: "2030-01-01", reason: "Works" };
  assertEdge(
    HoursRequest,
    most,
    "hours",
    (n) => ({ hours: Array(n).fill({ day: "mon", opens: "8am", closes: "5pm" }) }),
  );
  assertEdge(HoursRequest, most, "closures", (n) => ({ closures: Array(n).fill(closure) }));
  const lasting = (n: number) => ({ ...closure, to: new Date(Date.UTC(2030, 0, n)).toISOString().slice(0, 10) });
  assertEdge(HoursRequest, days, "closures.0.to", (n) => ({ closures: [lasting(n)] }));
});

Deno.test("a contract's bands and rates are bounded", () => {
  const { bands, dollars } = LIMITS.contractBands;
  const band = (rate: number) => ({ class: "base", distance_start: 0, type: "flat", rates: [rate, 1, 1, 1, 1, 1] });
  const contract = (bands: object[]) => ({ starts_on: "2030-01-01", bands });
  assertEdge(NewContract, bands, "bands", (n) => contract(Array(n).fill(band(1))));
  assertEdge(NewContract, dollars, "bands.0.rates.0", (n) => contract([band(n)]));
});
