// Fills the database with a day of moves for the demonstration rooftop. Running it again on that day adds nothing.
import { closeDatabase } from "ndc-deno/db";
import { connect } from "ndc-deno/testing";
import { type MoveDetails, STEPS } from "../functions/moves/types.ts";
import { messageOf } from "../src/text/describe.ts";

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
const at = (hour: number): object => ({ ready_by_time_utc: `${today} ${hour}:00` });
const visit = (hour: number, customer_action: string): object => ({
  appointment_time_utc: `${today} ${hour}:00`,
  customer_name: "Demonstration consumer",
  customer_phone: "804-555-0100",
  customer_action,
});

/** Each job, with the number of steps that its legs have taken, in order. */
const DAY: [procedure: string, request: object, steps: number | "cancelled"][] = [
  ["createOneWayMove", { ...at(12), move: car("Ford", "F-150", AUCTION, DEALER) }, 14],
  ["createConciergeMove", { ...visit(13, "pickup"), customer_move: car("Honda", "Civic", HOME, DEALER) }, 13],
  [
    "createRoundTripMoves",
    { ...at(14), move_one: car("Kia", "Soul", DEALER), move_two: car("Kia", "Rio", BRANCH) },
    12,
  ],
  ["createOneWayMove", { ...at(15), rides: "both", move: car("Mazda", "CX-5", BRANCH, AUCTION) }, 11],
  ["createConciergeLoanerMoves", {
    ...visit(16, "pickup"),
    customer_move: car("Subaru", "Outback", HOME),
    loaner_move: { pickup_location: DEALER },
  }, 3],
  ["createOneWayMove", { ...at(17), paired: true, move: car("Toyota", "Camry", DEALER, AUCTION) }, 2],
  ["createOneWayMove", { ...at(18), move: car("Jeep", "Wrangler", DEALER, BRANCH) }, "cancelled"],
  ["createConciergeMove", { ...visit(20, "return"), customer_move: car("Honda", "Civic", DEALER, HOME) }, 1],
  ["createOneWayMove", { ...at(21), hangtag: true, move: car("Nissan", "Leaf", BRANCH, DEALER) }, 0],
];

async function takeSteps(ids: readonly number[], count: number, driver_name: string): Promise<void> {
  for (const { id, status } of ids.flatMap((id) => STEPS.map((status) => ({ id, status }))).slice(0, count)) {
    if (status === "dispatched") await call("assignDriver", { id, driver_name });
    else await call("advanceMove", { id, status });
  }
}

try {
  for (const [n, [procedure, request, steps]] of DAY.entries()) {
    const answer = await call<MoveDetails | MoveDetails[]>(procedure, {
      ...request,
      idempotency_key: `demo ${today} ${n}`,
    });
    const { scenario_key, moves } = [answer].flat()[0]!.move.parent_scenario;
    const ids = moves.map(({ id }) => id);
    const { move } = await call("getMove", { id: ids[0] });
    const isNew = move.status === null && move.cancel_status === "not cancelled";
    if (isNew && steps !== "cancelled") await takeSteps(ids, steps, `Driver ${n + 1}`);
    else if (isNew) {
      await call("cancelMove", { move_id: move.id, cancel_reason: "Sold on the lot" });
      await call("resolveCancellation", { move_id: move.id });
    }
    console.log(`${scenario_key}: moves ${ids.join(", ")}`);
  }
} catch (error) {
  console.error(`error: ${messageOf(error)}`);
  Deno.exitCode = 1;
} finally {
  await closeDatabase();
}
