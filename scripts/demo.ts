// Fills the database with moves, their events and their webhooks. Running it again on that day adds nothing.
import { closeDatabase, sql } from "ndc-deno/db";
import { connect } from "ndc-deno/testing";
import { db } from "../functions/database/db.ts";
import { type MoveDetails, STEPS } from "../functions/moves/types.ts";
import { tickPayload } from "../src/events/modules/schedules.ts";
import { Inbox } from "../src/events/store/inbox.ts";
import { EVENT_DEFAULTS } from "../src/runtime/event_settings.ts";
import { messageOf } from "../src/base/describe.ts";

// It talks only to its own receiver, and does not wait a day for the webhook that fails.
Deno.env.delete("GOOGLE_MAPS_API_KEY");
Deno.env.set("NDC_DENO_ALLOW_PRIVATE_WEBHOOKS", "1");
Deno.env.set("MOVES_WEBHOOK_RETRIES", "2");

const app = await connect(new URL("../functions/index.ts", import.meta.url));
const call = <Result = MoveDetails>(name: string, args: Record<string, unknown>): Promise<Result> =>
  app.call<Result>(name, args, { role: "admin" });

const today = new Date().toISOString().slice(0, 10);
const place = (name: string, address_one: string, city: string, zip: string): object => (
  { name, address_one, city, state: "VA", zip }
);
const DEALER = place("Demonstration Motors", "100 Demonstration Way", "Richmond", "23220");
const AUCTION = place("Demonstration auction", "200 Demonstration Way", "Fredericksburg", "22401");
const BRANCH = place("Demonstration branch", "300 Demonstration Way", "Midlothian", "23112");
const HOME = place("Demonstration home", "400 Demonstration Way", "Ashland", "23005");

const car = (make: string, model: string, pickup_location: object, delivery_location?: object): object => (
  { vehicle: { make, model, manual: false }, pickup_location, delivery_location }
);
const at = (hour: number): string => `${today} ${hour}:00`;
const visit = (hour: number, customer_action: string): object => ({
  appointment_time_utc: at(hour),
  customer_name: "Demonstration consumer",
  customer_phone: "804-555-0100",
  customer_action,
});

function oneWay(hour: number, move: object, more?: object): Booking {
  return ["createOneWayMove", { ready_by_time_utc: at(hour), move, ...more }];
}

function roundTrip(hour: number, move_one: object, move_two: object, more?: object): Booking {
  return ["createRoundTripMoves", { ready_by_time_utc: at(hour), move_one, move_two, ...more }];
}

function concierge(hour: number, action: string, customer_move: object): Booking {
  return ["createConciergeMove", { ...visit(hour, action), customer_move }];
}

function withLoaner(hour: number, action: string, customer_move: object, pickup_location: object): Booking {
  return ["createConciergeLoanerMoves", { ...visit(hour, action), customer_move, loaner_move: { pickup_location } }];
}

type Booking = [procedure: string, request: object];
type Fate = "last week" | "asked to cancel" | "cancelled";

/** Each job, with the number of steps that its legs have taken, in order. */
const JOBS: [Booking, steps: number, Fate?][] = [
  [oneWay(10, car("Volvo", "XC60", AUCTION, DEALER), { paired: true }), 7, "last week"],
  [oneWay(11, car("Audi", "Q5", DEALER, BRANCH), { rides: "none" }), 7, "last week"],
  [oneWay(12, car("Ford", "F-150", AUCTION, DEALER)), 14],
  [concierge(13, "pickup", car("Honda", "Civic", HOME, DEALER)), 13],
  [roundTrip(14, car("Kia", "Soul", DEALER), car("Kia", "Rio", BRANCH)), 12],
  [oneWay(14, car("Ram", "1500", BRANCH, HOME), { rides: "none" }), 7, "cancelled"],
  [oneWay(15, car("Mazda", "CX-5", BRANCH, AUCTION), { rides: "both" }), 11],
  [oneWay(15, car("Hyundai", "Tucson", DEALER, AUCTION)), 4, "cancelled"],
  [withLoaner(16, "pickup", car("Subaru", "Outback", HOME), DEALER), 3],
  [oneWay(17, car("Toyota", "Camry", DEALER, AUCTION), { paired: true }), 2],
  [oneWay(18, car("Jeep", "Wrangler", DEALER, BRANCH)), 0, "cancelled"],
  [oneWay(19, car("Tesla", "Model 3", AUCTION, BRANCH), { shuttle: "internal" }), 1, "asked to cancel"],
  [concierge(20, "return", car("Honda", "Civic", DEALER, HOME)), 1],
  [oneWay(21, car("Nissan", "Leaf", BRANCH, DEALER), { hangtag: true }), 0],
  [roundTrip(21, car("BMW", "X3", DEALER), car("Mini", "Cooper", AUCTION), { flexible: true, rides: "both" }), 1],
  [withLoaner(22, "return", car("Subaru", "Outback", DEALER), HOME), 0],
  [oneWay(23, car("Lexus", "RX", AUCTION, HOME), { triangle: true }), 0],
];

async function takeSteps(ids: readonly number[], count: number, driver_name: string): Promise<void> {
  for (const { id, status } of ids.flatMap((id) => STEPS.map((status) => ({ id, status }))).slice(0, count)) {
    if (status === "dispatched") await call("assignDriver", { id, driver_name });
    else await call("advanceMove", { id, status });
  }
}

/** No procedure changes the past, so this goes to the table. */
async function backdate(id: number): Promise<void> {
  const times = [
    "createdat",
    "ready_by",
    "earliest_available_time",
    ...STEPS.slice(1).map((step) => step.replace(" ", "_")),
  ];
  const earlier = times.map((column) => sql`${sql.ref(column)} = ${sql.ref(column)} - interval '8 days'`);
  await sql`update moves set ${sql.join(earlier)} where id = ${id}`.execute(db());
}

async function bookJobs(): Promise<void> {
  for (const [n, [[procedure, request], steps, fate]] of JOBS.entries()) {
    const answer = await call<MoveDetails | MoveDetails[]>(procedure, {
      ...request,
      idempotency_key: `demo ${today} ${n}`,
    });
    const { scenario_key, moves } = [answer].flat()[0]!.move.parent_scenario;
    const ids = moves.map(({ id }) => id);
    console.log(`${scenario_key}: moves ${ids.join(", ")}`);
    const { move } = await call("getMove", { id: ids[0] });
    if (move.status !== null || move.cancel_status !== "not cancelled") continue;
    await takeSteps(ids, steps, `Driver ${n + 1}`);
    if (fate === "last week") await backdate(move.id);
    else if (fate) await call("cancelMove", { move_id: move.id, cancel_reason: "Sold on the lot" });
    if (fate === "cancelled") await call("resolveCancellation", { move_id: move.id });
  }
}

/** A rooftop's receiver with two faults: it is busy at its first request, and breaks on a partial cancellation. */
function startReceiver(): Deno.HttpServer<Deno.NetAddr> {
  let requests = 0;
  return Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    await request.arrayBuffer();
    const breaks = request.headers.get("hopdrive-event") === "move_cancel_partial";
    return new Response(null, { status: requests++ === 0 ? 503 : breaks ? 500 : 204 });
  });
}

const RECEIVER_PATH = "/demonstration-receiver";

async function fill(): Promise<void> {
  // An address that an interrupted run left behind is replaced below.
  const real = await db().selectFrom("webhooks").select("customer_id")
    .where("url", "not like", `http://127.0.0.1:%${RECEIVER_PATH}`).executeTakeFirst();
  if (real) {
    throw new Error(
      `rooftop ${real.customer_id} has a webhook address, which this could send to. Use another database`,
    );
  }
  await using receiver = startReceiver();
  await call("setWebhook", { url: `http://127.0.0.1:${receiver.addr.port}${RECEIVER_PATH}` });
  try {
    await bookJobs();
    // A connector stores this tick when the schedule says so.
    await new Inbox(EVENT_DEFAULTS, () => {}).receive(tickPayload("settlement.due", new Date(today)), "settlement.due");
    console.log("Running the events. The receiver refuses some webhooks on purpose.");
    await app.runEvents();
  } finally {
    await call("removeWebhook", {});
  }
  console.log("Done. `ndc-deno events failed` lists the webhook that ran out of retries.");
}

try {
  await fill();
} catch (error) {
  console.error(`error: ${messageOf(error)}`);
  Deno.exitCode = 1;
} finally {
  await closeDatabase();
}
