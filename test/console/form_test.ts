import assert from "node:assert/strict";
import { TempProject } from "../support/project.ts";
import { sleep, until } from "../support/server.ts";
import { field, output, press, run, waitForText } from "./actions.ts";
import { browserTest, openTab } from "./browser.ts";
import { dev } from "./dev.ts";

const FUNCTIONS = `
import { type Context, type Decimal, type Int, type IsoDate, matches, type Predicate } from "ndc-deno";

let bookings = 0;
export function book(): number { return ++bookings; }
/** @pure */
export function bookingCount(): number { return bookings; }

const gate = Promise.withResolvers<void>();
export async function slow(): Promise<string> { await gate.promise; return "written"; }
export function release(): boolean { gate.resolve(); return true; }

export interface Tree { name: string; children: Tree[] }
/** @pure */
export function echoTree(tree: Tree): Tree { return tree; }

export enum Priority { Low = 1, High = 5 }
export type Payment = { kind: "card"; last4: string } | { kind: "cash"; change: number };
interface Values {
  at?: Date; day?: IsoDate; note?: string | null; text?: string; count?: number; price?: Decimal; priority?: Priority;
  extra?: Record<string, number>; box?: { size: number } | null; ints?: Int[]; maps?: Record<string, number>[]; payment?: Payment;
}
/** @pure */
export function echo({ at, day, note, text, count, price, priority, extra, box, ints, maps, payment }: Values): string {
  return JSON.stringify({ at, day, note, text, count, price, priority, extra, box, ints, maps, payment });
}

export interface Item { id: Int; label: string; shelf: "top" | "bottom"; at: Date; price: Decimal }
/** @collection */
export function items(ctx: Context): Item[] {
  return Array.from({ length: ctx.session["x-hasura-role"] === "admin" ? 60 : 3 }, (_, i) => ({
    id: i + 1, label: { 6: "", 7: "Bolt, large", 8: "Bolt", 9: " large" }[i] ?? "Item", shelf: i % 2 ? "top" : "bottom", at: new Date(Date.UTC(2030, 0, 1, i)), price: i + ".50",
  }));
}

/** @pure */
export function countBins(where: Predicate<{ size: { "in-cm": Int } }>): Int {
  return [1, 2, 3].filter((n) => matches(where, { size: { "in-cm": n } })).length;
}

/** @pure */
export function session(ctx: Context): string { return JSON.stringify(ctx.session); }
`;

browserTest("the form sends what it shows, and keeps what came back", async (t) => {
  using project = new TempProject({
    "config.json": JSON.stringify({
      functions: "./functions.ts",
      metadata: { sessionVariables: ["x-hasura-tenant-key"] },
    }),
    "functions.ts": FUNCTIONS,
  });
  await using server = await dev(project);
  await using tab = await openTab();
  const { page } = tab;
  async function open(name: string, call?: object) {
    await page.goto(
      `${server.url}/console#/functions/${name}${call ? `?call=${encodeURIComponent(JSON.stringify(call))}` : ""}`,
    );
    await page.getByRole("heading", { name, exact: true }).waitFor();
  }
  async function setRaw(json: string) {
    await page.getByLabel("Raw JSON").check();
    await page.getByLabel("Arguments as JSON").fill(json);
    await page.getByLabel("Raw JSON").uncheck();
  }
  const echoed = async () => (await run(page), JSON.parse(JSON.parse(await output(page))));
  const ids = async () => (await page.locator("tbody td:first-child").allInnerTexts()).map(Number);
  const canSubmit = () => page.getByRole("form").evaluate((form) => form.checkValidity());
  const openCallAs = () => page.locator("details:not([open]) > summary", { hasText: "Call as" }).click();

  await t.step("a double click runs a mutation once, even if it answers between the clicks", async () => {
    await open("book");
    // The clock stands still, so that a slow machine does not turn the two clicks into separate ones.
    await page.evaluate(() => void (performance.now = ((now) => () => now)(performance.now())));
    await run(page);
    await press(page, "Run");
    await page.keyboard.press("Control+Enter");
    await page.evaluate(() => void delete performance.now);
    await sleep(550);
    await page.getByRole("button", { name: "Run" }).evaluate((button) =>
      button.dispatchEvent(new MouseEvent("click", { detail: 2, cancelable: true }))
    );
    assert.equal(await server.query("bookingCount"), 1);
    await run(page);
    assert.equal(await output(page), "2");
  });

  await t.step("a run and its result survive navigation", async () => {
    await open("slow");
    await press(page, "Run");
    await open("book");
    assert.equal(await output(page), "2");
    await page.goBack();
    await waitForText(page, "Running…");
    await page.getByRole("link", { name: "Types" }).click();
    await server.mutate("release");
    await page.goBack();
    await waitForText(page, '"written"');
  });

  await t.step("a result names the levels that it leaves out, and fetches them", async () => {
    const tree = ["d", "c", "b", "a"].reduce((below, name) => [{ name, children: below }], [] as object[])[0];
    await open("echoTree", { args: { tree } });
    await run(page);
    assert.deepEqual(JSON.parse(await output(page)), { name: "a", children: [{ name: "b", children: [{}] }] });
    await waitForText(page, "Left out, and shown as {}: children.children.");
    await run(page, () => press(page, "Fetch them"));
    assert.deepEqual(JSON.parse(await output(page)), tree);
    assert.equal(await page.getByText("Left out").count(), 0);
  });

  await t.step("after Raw JSON, each control shows the value that is sent", async () => {
    await open("echo");
    await setRaw(JSON.stringify({ at: "2030-01-08 15:00:07", note: null, text: "", box: null }));
    assert.equal(await field(page, "at").inputValue(), "2030-01-08T10:00:07");
    assert.deepEqual((await page.locator("form .badge").allInnerTexts()).sort(), [
      'sends ""',
      "sends null",
      "sends null",
    ]);
    assert.deepEqual(await echoed(), { at: "2030-01-08T15:00:07.000Z", note: null, text: "", box: null });
    await press(page, "Remove text");
    assert.equal((await echoed()).text, undefined);

    await setRaw(JSON.stringify({ text: "one\ntwo", note: "a\r\nb", at: "soon", count: "5", ints: 7 }));
    const shown = await Promise.all(["note", "at", "count", "ints"].map((name) => field(page, name).inputValue()));
    assert.deepEqual(shown, ['"a\\r\\nb"', '"soon"', '"5"', "7"]);
    for (const name of ["at", "count", "ints"]) await field(page, name).fill("");
    await field(page, "text").press("Control+End");
    await field(page, "text").pressSequentially("!");
    const { text, note } = await echoed();
    assert.deepEqual([text, note], ["one\ntwo!", "a\r\nb"]);
  });

  await t.step("Clear removes half-typed dates and invalid JSON", async () => {
    await press(page, "Clear");
    await field(page, "day").pressSequentially("01");
    await field(page, "extra").fill("{");
    assert.equal(await canSubmit(), false);
    await press(page, "Clear");
    assert.deepEqual(await echoed(), {});
  });

  await t.step("a decimal keeps its digits, and a numeric enum shows its names", async () => {
    await field(page, "price").fill("12345678901234567890.10");
    await field(page, "priority").selectOption({ label: "High (5)" });
    assert.deepEqual(await echoed(), { price: "12345678901234567890.10", priority: 5 });
  });

  await t.step("a removed item takes its error with it", async () => {
    await open("echo", { args: { ints: [1.5, 2], maps: [{}, {}] } });
    await run(page);
    await page.locator('[name="ints.0"][aria-invalid="true"]').waitFor();
    await field(page, "maps.0").fill("{");
    await press(page, "Remove ints.0");
    await press(page, "Remove maps.0");
    assert.equal(await page.locator("form .error-text").count(), 0);
    assert.deepEqual(await echoed(), { ints: [2], maps: [{}] });
  });

  await t.step("another role or filter starts at the first page", async () => {
    await open("items");
    await run(page);
    await run(page, () => press(page, "Next"));
    await open("session");
    await openCallAs();
    await page.getByLabel("Role").fill("guest");
    await open("items");
    await run(page, () => press(page, "Next"));
    assert.deepEqual(await ids(), [1, 2, 3]);
    await open("items", { offset: 50 });
    await run(page);
    assert.equal((await ids())[0], 51);
    await open("items", { offset: 50 });
    await press(page, "Add a filter");
    await page.getByLabel("Value of filter 1").fill("4");
    await run(page);
    assert.deepEqual(await ids(), [4]);
  });

  await t.step("a filter sends what it shows", async () => {
    const value = page.getByLabel("Value of filter 1");
    async function filter(column: string, operator: string, text?: string) {
      await page.getByLabel("Column of filter 1").selectOption(column);
      await page.getByLabel("Operator of filter 1").selectOption({ label: operator });
      if (text !== undefined) await value.fill(text);
    }
    const found = async () => (await run(page), await ids());
    await value.fill("");
    assert.equal(await canSubmit(), false);
    await filter("label", "is");
    assert.deepEqual(await found(), [7]);
    await filter("label", "is one of");
    await page.getByLabel("Value 1 of filter 1").fill("Bolt, large");
    assert.deepEqual(await found(), [8]);
    await press(page, "Add a value to filter 1");
    await page.evaluate(`navigator.clipboard.writeText("Bolt\\n large\\n")`);
    await page.getByRole("textbox", { name: "Value 2 of filter 1" }).press("ControlOrMeta+V");
    await press(page, "Remove value 3 of filter 1");
    await press(page, "Add a value to filter 1");
    await press(page, "Remove value 1 of filter 1");
    assert.deepEqual(await found(), [7, 9]);
    await filter("shelf", "is one of");
    await page.getByLabel("Value 1 of filter 1").selectOption({ label: "top" });
    await press(page, "Add a value to filter 1");
    assert.equal(await canSubmit(), false);
    await page.getByLabel("Operator of filter 1").selectOption({ label: "is" });
    assert.equal(await value.locator("option:checked").innerText(), "top");
    assert.deepEqual((await found()).slice(0, 2), [2, 4]);
    await filter("at", "is", "2030-01-01T00:00");
    await waitForText(page, "Local time, sent as 2030-01-01T05:00:00.000Z");
    assert.deepEqual(await found(), [6]);
    await filter("price", ">", "58");
    assert.deepEqual(await found(), [59, 60]);
    await open("items", { filters: [{ column: "id", operator: "_in", text: "3, 5" }] });
    await page.getByRole("textbox", { name: "Value 2 of filter 1" }).waitFor();
    assert.deepEqual(await found(), [3, 5]);
  });

  await t.step("a Predicate argument is written as a where", async () => {
    await open("countBins");
    await field(page, "where").fill('{ "sise": {} }');
    await waitForText(page, 'has no field "sise"');
    assert.equal(await canSubmit(), false);
    await field(page, "where").fill('{ "_or": [{ "size": { "in-cm": { "_gt": 1 } } }] }');
    await run(page);
    assert.equal(await output(page), "2");
    assert.match(await output(page, "GraphQL"), /where: \{ _or: \[\{ size: \{ in_cm: \{ _gt: 1 \} \} \}\] \}/);
    await page.getByLabel("Raw JSON").check();
    await run(page);
    assert.equal(await output(page), "2");
  });

  await t.step(
    "Call as suggests the project's variables and refuses a bad line, and a link says what it drops",
    async () => {
      await open("session");
      await openCallAs();
      const lines = page.getByLabel("Session variables and headers");
      await press(page, "Add x-hasura-tenant-key");
      await page.keyboard.type("acme\nx-hasura-user-id 7");
      await waitForText(page, "“x-hasura-user-id 7” is not of the form name: value");
      assert.equal(await canSubmit(), false);
      await lines.fill("x-hasura-tenant-key: acme\nx-hasura-api-key: hush");
      await press(page, "Copy link");
      await waitForText(page, "The link leaves out what may be a secret: x-hasura-api-key.");
      await waitForText(page, "Copied");
      await page.goto(await page.evaluate(() => navigator.clipboard.readText()));
      await until(async () => !(await lines.inputValue()).includes("hush"));
      assert.deepEqual(await echoed(), { "x-hasura-role": "admin", "x-hasura-tenant-key": "acme" });
    },
  );

  await t.step("Enter in the search opens the exact match", async () => {
    await page.getByRole("searchbox").fill("book");
    await page.keyboard.press("Enter");
    await page.getByRole("heading", { name: "book", exact: true }).waitFor();
  });

  await t.step("the types page names an enum's members and a union's variants", async () => {
    await page.goto(`${server.url}/console#/types/type/Priority`);
    await waitForText(page, "High = 5");
    await page.goto(`${server.url}/console#/types/type/Payment`);
    assert.match(
      await page.locator("section section", { hasText: 'kind: "cash"' }).innerText(),
      /^(?![^]*last4)[^]*change/,
    );
  });

  await t.step("a kept result outlives the types that it had", async () => {
    await open("echoTree");
    await waitForText(page, '"children"');
    project.write("functions.ts", FUNCTIONS.replaceAll(/\bTree\b/g, "Branch"));
    await page.getByRole("link", { name: "Branch!" }).first().waitFor();
    assert.equal(JSON.parse(await output(page)).name, "a");
  });

  assert.deepEqual(tab.errors, []);
});
