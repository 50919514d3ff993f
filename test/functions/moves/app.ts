// deno-lint-ignore-file no-explicit-any
import assert from "node:assert/strict";
import { fields, mapValues, type Reply } from "../../support/client.ts";
import { ROOT, TempProject } from "../../support/project.ts";
import type { Server } from "../../support/server.ts";

export const STEPS = [
  "pickup started",
  "pickup arrived",
  "pickup successful",
  "delivery started",
  "delivery arrived",
  "delivery successful",
];

const at = (name: string, address_one: string, city: string, state: string, zip: string) => (
  { name, address_one, city, state, zip }
);
export const LOT = at("Lot", "12 West Broad Street", "Richmond", "VA", "23220");
export const HOME = at("Home", "7 Elm Road", "Ashland", "VA", "23005");
export const FAR = at("Auction", "1 Dock Lane", "Norfolk", "VA", "23510");
export const CAR = { make: "Honda", model: "Civic", manual: false };
export const TIME = "2030-01-08T15:00:00.000Z";

export const oneWay = (top: object = {}, move: object = {}) => ({
  ready_by_time_utc: TIME,
  move: { vehicle: CAR, pickup_location: LOT, delivery_location: HOME, ...move },
  ...top,
});
export const roundTrip = (top: object = {}) => ({
  ready_by_time_utc: TIME,
  move_one: { vehicle: CAR, pickup_location: LOT },
  move_two: { vehicle: CAR, pickup_location: HOME },
  ...top,
});
export function concierge(top: any, withLoaner = false) {
  const [pickup_location, other] = top.customer_action === "return" ? [LOT, HOME] : [HOME, LOT];
  const bodies = withLoaner
    ? { customer_move: { vehicle: CAR, pickup_location }, loaner_move: { pickup_location: other } }
    : { customer_move: { vehicle: CAR, pickup_location, delivery_location: other } };
  const consumer = { customer_name: "Consumer", customer_phone: "804-555-0100", customer_action: "pickup" };
  return { appointment_time_utc: TIME, ...consumer, ...bodies, ...top };
}

/**
 * The checkout's configuration, in a folder of its own so that its cache and its data are too. It takes several
 * operations in a request, with which a test can roll back a booking that has been stored.
 */
export function project(functions = "test/functions/moves/served.ts") {
  const config = JSON.parse(Deno.readTextFileSync(`${ROOT}config.json`));
  const events = { ...config.events, directory: ROOT + config.events.directory };
  return new TempProject({
    "config.json": JSON.stringify({ ...config, events, functions: ROOT + functions, transactional: true }),
  });
}

/** Whatever the shell has set, these reach no database and no Google, and webhooks may go to loopback. */
export const OFFLINE = {
  DATABASE_URL: "",
  NDC_DENO_DATA_DIR: "",
  GOOGLE_MAPS_API_KEY: "",
  MOVES_WEBHOOK_RETRIES: "",
  NDC_DENO_ALLOW_PRIVATE_WEBHOOKS: "1",
};

const QUERIES = ["getMove", "getWebhook", "quoteMove", "confirmMoveEligibility"];

export const refusalOf = ({ status, body }: Reply) => `${status} ${body.details?.code} ${body.details?.field}`;

/** One caller of the application. */
export class App {
  constructor(readonly server: Server, readonly session: Record<string, string> = { "x-hasura-role": "admin" }) {}

  as(role: string, rooftops?: string) {
    return new App(this.server, { "x-hasura-role": role, ...(rooftops && { "x-hasura-rooftop-ids": rooftops }) });
  }

  try(name: string, args: object = {}) {
    const all = { ...args, forwarded_headers: this.session };
    return QUERIES.includes(name) ? this.server.tryQuery(name, all) : this.server.tryMutate(name, all);
  }

  async call(name: string, args: object = {}): Promise<any> {
    const { status, body, text } = await this.try(name, args);
    assert.equal(status, 200, `${name}: ${text}`);
    return QUERIES.includes(name) ? body[0].rows[0].__value : body.operation_results[0].result;
  }

  /** `expected` is the status, the code and the field. */
  async refused(name: string, args: object, expected: string) {
    const reply = await this.try(name, args);
    assert.equal(refusalOf(reply), expected, `${name}: ${reply.text.slice(0, 400)}`);
    return reply.body;
  }

  /** The row set of a collection. */
  async select(collection: string, query: object, relationships: object = {}, args: object = {}) {
    const literals = mapValues({ ...args, forwarded_headers: this.session }, (value) => ({ type: "literal", value }));
    const request = { collection, arguments: literals, query, collection_relationships: relationships };
    return (await this.server.ok("/query", request))[0];
  }

  async rows(collection: string, columns: string[], predicate?: object, args?: object): Promise<any[]> {
    const wanted = fields(Object.fromEntries(columns.map((name) => [name, name])));
    return (await this.select(collection, { fields: wanted, predicate }, {}, args)).rows;
  }

  sql = (text: string) => this.call("runSql", { text });
  get = (id: number) => this.call("getMove", { id });
  book = (top?: object, move?: object) => this.call("createOneWayMove", oneWay(top, move));

  /** The ids of the legs of a new one-way job. */
  async legs(top?: object, move?: object): Promise<number[]> {
    return (await this.book(top, move)).move.parent_scenario.moves.map((leg: any) => leg.id);
  }

  /** Dispatches a move, and takes it through that many steps. */
  async drive(id: number, steps = STEPS.length) {
    let last = await this.call("assignDriver", { id, driver_name: "Driver" });
    for (const status of STEPS.slice(0, steps)) last = await this.call("advanceMove", { id, status });
    return last;
  }

  async cancel(move_id: number) {
    await this.call("cancelMove", { move_id });
    return (await this.call("resolveCancellation", { move_id })).cancel_status;
  }

  async rooftop(location: object = LOT): Promise<number> {
    return (await this.call("createRooftop", { name: "Dealer", location })).id;
  }
}

export const equals = (name: string, value: unknown) => ({
  type: "binary_comparison_operator",
  column: { type: "column", name },
  operator: "_eq",
  value: { type: "scalar", value },
});

/** Tests by their names, which run on each database. */
export type Suite = Record<string, (app: App) => Promise<void>>;
