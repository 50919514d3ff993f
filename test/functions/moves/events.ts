// deno-lint-ignore-file no-explicit-any
import assert from "node:assert/strict";
import { fields } from "../../support/client.ts";
import type { TempProject } from "../../support/project.ts";
import { Server, until } from "../../support/server.ts";
import { App, equals, oneWay, STEPS, type Suite } from "./app.ts";
import { quiet, Receiver } from "./receiver.ts";

const ALONE = { rides: "none" };
const WHOLE = ["created", "dispatched", ...STEPS].map((step) => `move.${step.replace(" ", ".")}`);

/** A page of the feed, as a client that catches up asks for it. */
async function after(app: App, cursor: string, limit?: number): Promise<any[]> {
  const order_by = { elements: [{ order_direction: "asc", target: { type: "column", name: "id", path: [] } }] };
  const wanted = fields({ id: "id", name: "name", move_id: "move_id", data: "data" });
  const predicate = { ...equals("id", cursor), operator: "_gt" };
  return (await app.select("events", { fields: wanted, predicate, order_by, limit })).rows;
}

const namesOf = (events: any[], id: number) => events.filter(({ move_id }) => move_id === id).map(({ name }) => name);

export const events: Suite = {
  async "each event fires when it should and no other time, in order, into the feed and a signed webhook"(app) {
    await using receiver = new Receiver();
    const { dealer } = await receiver.join(app);
    const [done, ride] = await dealer.legs({ hangtag: true });
    await dealer.call("scanHangtag", { id: done });
    await app.drive(done);
    await app.cancel(done);
    const [early, needless] = await dealer.legs();
    await app.drive(early, 0);
    await app.call("assignDriver", { id: early, driver_name: "Another", replaces: "Driver" });
    await dealer.call("updateMove", { id: early, reference_num: "RO-1" });
    await dealer.call("cancelMove", { move_id: early });
    await app.cancel(early);
    const [partial] = await dealer.legs(ALONE);
    await app.drive(partial, 0);
    await dealer.call("cancelMove", { move_id: partial });
    await app.call("advanceMove", { id: partial, status: "pickup started" });
    await app.cancel(partial);
    await quiet(app);

    const feed = await after(dealer, "0");
    const expected = new Map([
      [done, [...WHOLE, "move.cancel.pending", "move.cancel.failed"]],
      [ride, ["move.created"]],
      [early, ["move.created", "move.dispatched", "move.cancel.pending", "move.cancel.succeeded"]],
      [needless, ["move.created", "move.cancel.succeeded"]],
      [partial, [...WHOLE.slice(0, 2), "move.cancel.pending", "move.pickup.started", "move.cancel.partial"]],
    ]);
    for (const [move, names] of expected) {
      assert.deepEqual(namesOf(feed, move), names);
      assert.deepEqual(
        receiver.taken(move).map(({ id, name, data }) => ({ id, name, data })),
        feed.filter(({ move_id }) => move_id === move)
          .map(({ id, name, data }) => ({ id, name: name.replaceAll(".", "_"), data })),
      );
    }
    assert.deepEqual(receiver.attempts.map(({ isGenuine }) => isGenuine), feed.map(() => true));
    assert.deepEqual(receiver.taken(partial).at(-1)!.data, await app.get(partial));
  },

  async "an event shows the move as its change left it, however late it is recorded"(app) {
    const [id] = await app.legs(ALONE);
    const forwarded_headers = app.session;
    const operations = [
      { name: "assignDriver", arguments: { id, driver_name: "Driver", forwarded_headers } },
      ...STEPS.map((status) => ({ name: "advanceMove", arguments: { id, status, forwarded_headers } })),
    ].map((operation) => ({ type: "procedure", ...operation }));
    await app.server.ok("/mutation", { operations, collection_relationships: {} });
    await quiet(app);
    const seen = (await app.rows("events", ["id", "data"], equals("move_id", id))).sort((a, b) => a.id - b.id);
    assert.deepEqual(
      seen.map(({ data }) => [data.move.status, data.charge !== null]),
      [null, "dispatched", ...STEPS].map((status) => [status, status === "delivery successful"]),
    );
  },

  async "a booking that is rolled back, or repeated with its key, gives no event"(app) {
    await using receiver = new Receiver();
    const { dealer } = await receiver.join(app);
    const operations = [["createOneWayMove", oneWay()], ["cancelMove", { move_id: 999_999 }]].map(([name, args]) => (
      { type: "procedure", name, arguments: { ...args as object, forwarded_headers: dealer.session } }
    ));
    assert.equal((await app.server.post("/mutation", { operations, collection_relationships: {} })).status, 422);
    const [id] = await dealer.legs({ ...ALONE, idempotency_key: "once" });
    await dealer.legs({ ...ALONE, idempotency_key: "once" });
    await quiet(app);
    assert.deepEqual((await after(dealer, "0")).map(({ move_id }) => move_id), [id]);
    assert.equal(receiver.attempts.length, 1);
  },

  async "a receiver that was down gets each webhook in order, signed afresh, and the feed does not wait for it"(app) {
    await using receiver = new Receiver();
    const { dealer } = await receiver.join(app);
    receiver.status = 503;
    const [id] = await dealer.legs(ALONE);
    await app.drive(id);
    await until(async () => receiver.attempts.length > 0 && (await after(dealer, "0")).length === WHOLE.length);
    assert.ok(receiver.attempts.every(({ name }) => name === "move_created"));
    receiver.status = 200;
    await quiet(app);
    assert.deepEqual(receiver.taken(id).map(({ name }) => name.replaceAll("_", ".")), WHOLE);
    const tries = receiver.attempts.filter(({ name }) => name === "move_created");
    assert.ok(tries.length > 1 && tries.every((attempt) => attempt.isGenuine && attempt.id === tries[0]!.id));
    assert.equal(new Set(tries.map(({ time }) => time)).size, tries.length);
  },

  async "a client that follows the cursor misses nothing, though a commit is slow"(app) {
    const dealer = app.as("dealer", `${await app.rooftop()}`);
    // Every third event has its id for a while before it commits.
    await app.sql(`create function dawdle() returns trigger language plpgsql as
      $$ begin perform pg_sleep(case when new.id % 3 = 0 then 0.15 else 0 end); return new; end $$`);
    await app.sql("create trigger dawdle after insert on events for each row execute function dawdle()");
    let isOver = false;
    const booking = Promise.all(Array.from({ length: 6 }, () => dealer.legs())).then(() => quiet(app))
      .finally(() => isOver = true);
    const seen: any[] = [];
    for (let isLast = false; !isLast;) {
      const wasOver = isOver;
      const page = await after(dealer, seen.at(-1)?.id ?? "0", 5);
      seen.push(...page);
      isLast = wasOver && page.length === 0;
    }
    await booking;
    await app.sql("drop function dawdle cascade");
    assert.equal(seen.length, 12);
    assert.deepEqual(seen, await after(dealer, "0"));
  },

  async "a rooftop gets only its own webhooks, and its secret is shown once and kept out of history"(app) {
    await using first = new Receiver();
    await using second = new Receiver();
    const [a, b] = [await first.join(app), await second.join(app)];
    const hidden = { rooftop: a.rooftop, url: first.url, secret: null };
    assert.deepEqual(await a.dealer.call("setWebhook", { url: ` ${first.url} ` }), hidden);
    assert.deepEqual(await app.call("getWebhook", { rooftop: a.rooftop }), hidden);
    const old = second.secret;
    second.secret = (await b.dealer.call("setWebhook", { url: second.url, new_secret: true })).secret;
    assert.equal(new Set([old, first.secret, second.secret]).size, 3);
    for (const url of ["", "hook", first.url.replace("http", "ftp")]) {
      await a.dealer.refused("setWebhook", { url }, "422 field_invalid url");
    }
    await a.dealer.book(ALONE);
    await b.dealer.book(ALONE);
    await quiet(app);
    assert.equal(await a.dealer.call("removeWebhook"), true);
    assert.equal(await a.dealer.call("getWebhook"), null);
    await a.dealer.book(ALONE);
    await quiet(app);
    const got = ({ attempts }: Receiver) => attempts.map(({ data, isGenuine }) => [data.move.rooftop, isGenuine]);
    assert.deepEqual([got(first), got(second)], [[[a.rooftop, true]], [[b.rooftop, true]]]);
    assert.equal((await after(a.dealer, "0")).length, 2);
    await assert.rejects(after(app.as("driver"), "0"), /403/);
    const history = await app.sql(`select i::text, j::text from ndc_deno_events.invocations as i
      join ndc_deno_events.jobs as j on invocation_id = i.id where j.name = 'sendWebhook'`);
    assert.ok(history.length > 0 && !(JSON.stringify(history) + app.server.log).includes(second.secret));
  },

  async "the schedule settles a move that is due, and the chain leads from its tick to the webhook"(app) {
    await using receiver = new Receiver();
    const { dealer } = await receiver.join(app);
    const [[due], [fresh]] = [await dealer.legs(ALONE), await dealer.legs(ALONE)];
    for (const id of [due, fresh]) await app.drive(id);
    await app.sql(`update moves set delivery_successful = now() - interval '169 hours' where id = ${due}`);
    await quiet(app);
    // The connector stored the latest tick when it started. This has it come due again.
    await app.sql(`with tick as (
        update ndc_deno_events.invocations set status = 'new', finished_at = null, detections = '[]'
        where only_event = 'settlement.due' returning id)
      delete from ndc_deno_events.jobs where invocation_id in (select id from tick)`);
    await quiet(app);
    const feed = await after(dealer, "0");
    assert.deepEqual([namesOf(feed, due), namesOf(feed, fresh)], [[...WHOLE, "move.settled"], WHOLE]);
    assert.equal(receiver.taken(due).at(-1)!.data.move.settled, true);
    const chain = await app.sql(`select table_name from ndc_deno_events.invocations
      where (record_id = '${due}' or only_event is not null) and correlation_id in (
        select correlation_id from ndc_deno_events.invocations where only_event is not null) order by depth`);
    assert.deepEqual([...new Set(chain.map((link: any) => link.table_name))], ["schedules", "moves", "events"]);
  },
};

/** `env` names a database of its own. */
export async function withGuard(files: TempProject, env: Record<string, string>) {
  await using server = await Server.start(files, { env: { ...env, NDC_DENO_ALLOW_PRIVATE_WEBHOOKS: "" } });
  await using receiver = new Receiver();
  const app = new App(server);
  await app.refused("setWebhook", { url: receiver.url }, "422 field_invalid url");
  await app.sql(`insert into webhooks values (1, '${receiver.url}', 'secret')`);
  await app.book(ALONE);
  await quiet(app);
  const [failed] = await app.sql("select error from ndc_deno_events.invocations where status = 'failed'");
  assert.match(failed.error, /private address/);
  assert.deepEqual(receiver.attempts, []);
}
