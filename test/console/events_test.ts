import assert from "node:assert/strict";
import { PostgresServer } from "../support/postgres.ts";
import { TempProject } from "../support/project.ts";
import { sleep, until } from "../support/server.ts";
import { press, waitForText } from "./actions.ts";
import { browserTest, openTab } from "./browser.ts";
import { dev } from "./dev.ts";

const module = (table: string, work: string, options = "{}") => `
import { existsSync } from "node:fs";
import { type HasuraEventPayload, job, run } from "ndc-deno/events";
export const detector = (_: string, payload: HasuraEventPayload) => payload.table?.name === "${table}";
async function notify(): Promise<void> { ${work} }
export const handler = (event: string, payload: HasuraEventPayload) => run(event, payload, [job(notify, ${options})]);`;

const PROJECT = {
  "config.json": JSON.stringify({ functions: "./functions.ts", events: "./events" }),
  "functions.ts": `
    import type { Context, Int } from "ndc-deno";
    import { database, sql } from "ndc-deno/db";
    import { emit } from "ndc-deno/events";
    import { enqueue } from "ndc-deno/jobs";

    const db = database<object>();
    export async function insert(table: string, count: Int, ctx: Context): Promise<void> {
      for (let id = 1; id <= count; id++) await emit(ctx, { table, new: { id } });
    }
    export async function changePassword(ctx: Context): Promise<void> {
      const row = (n: number) => ({ id: 1, password_hash: "hash-number-" + n, avatar: "https://a.example/p?v=" + n, tokens_used: n, name: "Ada" });
      await emit(ctx, { table: "users", old: row(1), new: row(2) });
    }
    export async function age(table: string, hours: number, ctx: Context): Promise<void> {
      await sql\`update ndc_deno_events.invocations set created_at = now() - \${hours}::float8 * interval '1 hour' where table_name = \${table}\`.execute(db(ctx));
    }

    const reminded: string[] = [];
    /** @job */
    export function remind(who: string): void { reminded.push(who); }
    /** @pure */
    export function remindedSoFar(): string[] { return reminded; }
    export async function remindLater(who: string, ctx: Context): Promise<void> {
      await enqueue(ctx, remind, [who], { delay: 3 * 86_400_000, key: "remind:" + who });
    }`,
  "events/move.made.ts": module("moves", ""),
  "events/bill.made.ts": module("bills", `if (!existsSync("fixed")) throw new Error("The ledger is closed");`),
  "events/mail.made.ts": module("mails", `throw new Error("Try later");`, "{ retries: 1, retryDelay: 600_000 }"),
  "events/slow.made.ts": module(
    "slows",
    `while (!existsSync("done")) await new Promise((resolve) => setTimeout(resolve, 50));`,
  ),
  "events/odd.made.ts": module("odds", "").replace(`=== "odds"`, `=== "odds" && JSON.parse("{")`),
};

async function checkEventPages(t: Deno.TestContext, url: string) {
  using project = new TempProject(PROJECT);
  await using server = await dev(project, [], { DATABASE_URL: url });
  await using tab = await openTab();
  const { page } = tab;
  page.on("dialog", (dialog) => dialog.accept());
  const open = (path: string) => page.goto(`${server.url}/console#/events/${path}`);
  const list = async (query = "") => (await server.get(`/console/api/events/invocations?limit=200&${query}`)).body;
  const cells = async (row: RegExp) => {
    await page.getByRole("row", { name: row }).waitFor();
    return await page.getByRole("row", { name: row }).getByRole("cell").allInnerTexts();
  };
  const search = page.getByLabel("Search invocations");

  for (const [table, count] of Object.entries({ moves: 3, bills: 52, mails: 1, slows: 1, odds: 1 })) {
    await server.mutate("insert", { table, count });
  }
  await server.mutate("changePassword");
  const states = async () => Object.groupBy((await list()).rows, ({ state }) => state);
  await until(async () => {
    const { completed, failed, retrying, running } = await states();
    return `${[completed, failed, retrying, running].map((rows) => rows?.length)}` === "4,53,1,1";
  }, "the events to settle");
  // In the oldest bucket of the longest range.
  await server.mutate("age", { table: "moves", hours: 30 * 24 - 0.1 });

  await t.step("the overview counts what the list holds", async () => {
    await open("overview?minutes=43200");
    assert.deepEqual((await cells(/^mail.made › notify/)).slice(1, 4), ["1", "0", "1"]);
    assert.deepEqual((await cells(/^bill.made › notify/)).slice(1, 4), ["52", "52", "0"]);
    assert.deepEqual(await cells(/^odd.made/), ["odd.made", "0", "1"]);
    assert.deepEqual(
      await page.locator(".stat strong").allInnerTexts().then(([all, , pending, failed]) => [all, pending, failed]),
      ["59", "2", "53"],
    );
    await page.getByRole("link", { name: "Invocations" }).click();
    await waitForText(page, "Rows 1 to 50 of 59");
  });

  await t.step("a running job is shown as running", async () => {
    await search.fill("slows");
    await waitForText(page, "Rows 1 to 1 of 1");
    assert.equal((await cells(/^slows:1/))[2], "running");
    project.write("done", "");
  });

  await t.step("an id is found in any case and at any age, and Back and a reload keep the search", async () => {
    await page.getByLabel("Time range").selectOption("15");
    await search.fill("Moves:3");
    await page.getByRole("link", { name: "moves:3" }).click();
    await page.getByRole("heading", { name: "moves:3" }).waitFor();
    for (const action of [() => page.goBack(), () => page.reload()]) {
      await action();
      assert.deepEqual([await search.inputValue(), await page.getByLabel("Time range").inputValue()], [
        "Moves:3",
        "15",
      ]);
    }
  });

  await t.step("a change inside a redacted value is listed, and a count is not redacted", async () => {
    await open(`invocations/${(await list("text=users")).rows[0].id}`);
    assert.deepEqual(await cells(/^password_hash/), [
      "password_hash changed in a redacted part",
      '"[redacted]"',
      '"[redacted]"',
    ]);
    assert.match((await cells(/^avatar/))[0], /changed/);
    assert.deepEqual(await cells(/^tokens_used/), ["tokens_used", "1", "2"]);
    assert.equal(await page.getByRole("row", { name: /^name/ }).count(), 0);
  });

  await t.step("a dead letter is discarded, and the last row of a page leads back to the one before", async () => {
    await open("failed");
    await press(page, "Discard odds:1");
    await waitForText(page, "Rows 1 to 50 of 52");
    project.write("fixed", "");
    await press(page, "Next");
    await waitForText(page, "Rows 51 to 52 of 52");
    await sleep(500);
    // The second click lands on the row that has moved up.
    await page.evaluate(() => void (performance.now = ((now) => () => now)(performance.now())));
    await press(page, "Replay bills:2");
    await waitForText(page, "Rows 51 to 51 of 51");
    await press(page, "Replay bills:1");
    await page.evaluate(() => void delete performance.now);
    await sleep(500);
    assert.deepEqual([(await list("failed")).total, await page.getByRole("alert").count()], [51, 0]);
    await press(page, "Replay bills:1");
    await waitForText(page, "Rows 1 to 50 of 50");
  });

  await t.step("the report of a replay stays with its invocation", async () => {
    const [first, second] = (await list("failed")).rows;
    await open(`invocations/${first.id}`);
    await press(page, `Replay bills:${first.record_id}`);
    await waitForText(page, "Queued 1 invocation again.");
    await open(`invocations/${second.id}`);
    await page.getByRole("heading", { name: `bills:${second.record_id}` }).waitFor();
    assert.equal(await page.getByText("Queued 1").count(), 0);
  });

  await t.step("a waiting job is listed with its due time, and is run now or cancelled", async () => {
    for (const who of ["ada", "bob"]) await server.mutate("remindLater", { who });
    await page.goto(`${server.url}/console#/functions/remind`);
    await page.getByRole("link", { name: "Waiting jobs" }).click();
    const [name, key, args, due] = await cells(/remind:ada/);
    assert.deepEqual([name, key, args], ["remind", "remind:ada", '{"who":"ada"}']);
    assert.match(due, /in 3 days$/);
    await press(page, "Cancel remind:bob");
    await waitForText(page, "Cancelled the job.");
    await sleep(500);
    await press(page, "Run now remind:ada");
    await waitForText(page, "No job is waiting");
    await until(async () => (await server.query("remindedSoFar")).length > 0);
    assert.deepEqual(await server.query("remindedSoFar"), ["ada"]);
    await open("invocations?text=remind");
    await page.getByRole("link", { name: "remind:remind:ada" }).click();
    await waitForText(page, '"who": "ada"');
  });

  await t.step({
    name: "the events command does the same",
    // Only one process can open the embedded database.
    ignore: url === "",
    async fn() {
      const events = async (...words: string[]) => {
        const { code, stdout, stderr } = await project.cli(["events", ...words], { DATABASE_URL: url });
        assert.equal(code, 0, stderr);
        return stdout;
      };
      for (const who of ["cy", "di"]) await server.mutate("remindLater", { who });
      await events("cancel", "remind:cy");
      assert.match(await events("waiting"), /^(?![^]*remind:cy)[^]*remind:di/);
      await events("run", "remind:di");
      await until(async () => `${await server.query("remindedSoFar")}` === "ada,di");
      await events("discard", "--all");
      assert.equal((await list("failed")).total, 0);
    },
  });

  assert.deepEqual(tab.errors, []);
}

browserTest("the event pages, on the embedded database", (t) => checkEventPages(t, ""));

browserTest("the event pages, on Postgres", async (t) => {
  await using postgres = await PostgresServer.start();
  await checkEventPages(t, postgres.url());
});
