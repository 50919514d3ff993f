import assert from "node:assert/strict";
import { until } from "../support/server.ts";
import { field, output, press, run, waitForText } from "./actions.ts";
import { browserTest, openTab } from "./browser.ts";
import { dev } from "./dev.ts";

const FUNCTIONS = `
import type { Context } from "ndc-deno";

/**
 * @pure
 * @roles clerk
 */
export function stock(sku: string, ctx: Context): { sku: string; seenBy: string } {
  return { sku, seenBy: ctx.session["x-hasura-role"] ?? "" };
}
/** @pure */
export function staffPay(rates: Record<string, number>): number { return Object.values(rates).reduce((a, b) => a + b, 0); }

/**
 * @route POST /hooks/:source
 * @roles clerk
 */
export async function hook(request: Request, ctx: Context): Promise<Response> {
  const seen = { ...ctx.params, query: new URL(request.url).search, body: await request.json(), role: ctx.session["x-hasura-role"] };
  return Response.json(seen, { status: 201, headers: { "x-seen": "yes" } });
}
/**
 * @route GET /notes
 * @route DELETE /notes
 */
export function notes(request: Request): Response { return new Response(request.method); }
/** @route GET /feed */
export function feed(): Response {
  return new Response(new ReadableStream({ start: (stream) => stream.enqueue(new TextEncoder().encode("tick")) }));
}
/** @route GET /old */
export function moved(): Response { return new Response(null, { status: 302, headers: { location: "/health" } }); }
`;

browserTest("the console calls GraphQL and routes as a client would, with the service token", async (t) => {
  await using server = await dev({ "functions.ts": FUNCTIONS }, ["--service-token-secret", "sesame"]);
  await using tab = await openTab();
  const { page, requests } = tab;
  const open = (path: string) => page.goto(`${server.url}/console#/${path}`);
  const editor = page.getByRole("textbox", { name: "Query" });
  const result = async () => JSON.parse(await output(page));
  // `fill` edits the DOM behind the editor's back, and Chromium then adds inline styles.
  async function replaceText(text: string) {
    await editor.press("Control+a");
    await editor.press("Backspace");
    await page.keyboard.insertText(text);
  }
  async function callAs(role: string, lines = "") {
    await page.locator("summary", { hasText: "Call as" }).evaluate((summary) => summary.parentElement.open = true);
    await page.getByLabel("Role").fill(role);
    await page.getByLabel("Session variables and headers").fill(lines);
  }
  await open("functions/staffPay");
  await page.getByLabel("Service token").fill("sesame");
  await press(page, "Open the console");

  await t.step("a call's GraphQL opens in the editor, which is fetched only then, with its variables", async () => {
    await field(page, "rates").fill('{ "day shift": 2, "night shift": 3 }');
    await output(page, "GraphQL");
    const isFetched = () => requests.some((request) => /assets\/page-/.test(request));
    assert.equal(isFetched(), false);
    await page.getByRole("link", { name: "Open in the GraphQL editor" }).click();
    await editor.click();
    await run(page, () => page.keyboard.press("Control+Enter"));
    assert.deepEqual(await result(), { data: { staffPay: 5 } });
    assert.equal(isFetched(), true);
  });

  await t.step("completion and the error marks follow the role's schema", async () => {
    async function completions() {
      await replaceText("");
      await editor.pressSequentially("{ st");
      await page.getByRole("option", { name: /^stock/ }).waitFor();
      return await page.locator(".cm-completionLabel").allInnerTexts();
    }
    assert.deepEqual(await completions(), ["staffPay", "stock"]);
    await callAs("clerk");
    await until(async () => /^(?![^]*staffPay)[^]*stock/.test(await output(page, "Schema")));
    assert.deepEqual(await completions(), ["stock"]);
    await replaceText("{ staffPay(rates: {}) }");
    await page.locator(".cm-lintRange-error", { hasText: "staffPay" }).waitFor();
  });

  await t.step("the chosen operation runs with its variables and role, and a reload keeps the text", async () => {
    await replaceText(
      "query Pay { staffPay(rates: {}) } query Stock($sku: String!) { stock(sku: $sku) { sku seenBy } }",
    );
    await page.getByLabel("Variables", { exact: false }).first().fill('{ "sku": "A1" }');
    await page.reload();
    await run(page);
    await waitForText(page, /400, 1 error/);
    await callAs("admin");
    await page.getByLabel("Operation").selectOption("Stock");
    await run(page);
    assert.deepEqual(await result(), { data: { stock: { sku: "A1", seenBy: "admin" } } });
  });

  await t.step("a route is found by its path, and gets its parameters, query, body and session", async () => {
    await open("functions");
    await page.getByRole("searchbox").fill("/hooks");
    await page.keyboard.press("Enter");
    await page.getByLabel(":source").fill("a/b c");
    await page.getByLabel("Query string").fill("n=1");
    await page.getByLabel("Body").fill('{ "ok": true }');
    await callAs("clerk");
    await press(page, "Run");
    assert.deepEqual(JSON.parse(await output(page, "Response")), {
      source: "a/b c",
      query: "?n=1",
      body: { ok: true },
      role: "clerk",
    });
    await waitForText(page, '"x-seen"');
    assert.equal(await page.locator(".output .badge").innerText(), "201");
    assert.match(await output(page, "curl"), /^(?![^]*sesame)curl -X POST '.*\/hooks\/a%2Fb%20c\?n=1'/);
  });

  await t.step(
    "each route of one function has its own entry, and the function's name opens the one that reads",
    async () => {
      await open("functions/notes");
      await page.getByRole("searchbox").fill("");
      await page.getByRole("heading", { name: "notes" }).waitFor();
      await callAs("admin");
      await press(page, "Run");
      assert.equal(await output(page, "Response"), "GET");
      await page.getByRole("link", { name: "notes DELETE /notes" }).click();
      await waitForText(page, "Nothing has run yet");
      await press(page, "Run");
      assert.equal(await output(page, "Response"), "DELETE");
    },
  );

  await t.step("a stream with no end can be stopped", async () => {
    await open("functions/feed");
    await page.getByRole("heading", { name: "feed" }).waitFor();
    await press(page, "Run");
    await press(page, "Stop");
    await waitForText(page, /The body was cut off after|Stopped before a response began/);
    await page.locator('button[type="submit"][aria-busy="false"]').waitFor();
  });

  await t.step("what a browser cannot send or see is said", async () => {
    await open("functions/moved");
    await page.getByRole("heading", { name: "moved" }).waitFor();
    await callAs("admin", "cookie: a=b");
    await press(page, "Run");
    await waitForText(page, "A browser cannot send the header cookie");
    await callAs("admin");
    await press(page, "Run");
    await waitForText(page, "A browser hides its status and target");
  });

  assert.deepEqual(tab.errors, []);
});
