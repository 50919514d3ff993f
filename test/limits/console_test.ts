import assert from "node:assert/strict";
import { defaultSelection } from "../../src/console/page/functions/selection.ts";
import { TrafficHistory } from "../../src/console/page/live/traffic.ts";
import { buildSchemaGraph, findStartNode, neighbourhood } from "../../src/console/page/types/schema_graph.ts";
import type { Definitions, Manifest } from "../../src/manifest/types.ts";
import { field, output, run, waitForText } from "../console/actions.ts";
import { browserTest, openTab } from "../console/browser.ts";
import { dev } from "../console/dev.ts";
import { fakeClock } from "../support/clock.ts";
import { LIMITS } from "./figures.ts";

Deno.test("the charts forget what is older than their history", async () => {
  const history = LIMITS.consoleHistory;
  using clock = fakeClock();
  const traffic = new TrafficHistory();
  const pollAfter = async (ms: number) => {
    await clock.advance(ms);
    traffic.add({ instance: "one", startedAt: 0, bounds: [], functions: [] });
    return traffic.steps[0];
  };
  await pollAfter(0);
  const first = await pollAfter(1000);
  assert.equal(await pollAfter(history - 1), first);
  assert.notEqual(await pollAfter(2), first);
});

Deno.test("a large schema is drawn around one node, with some of its links", () => {
  const { nodes: whole, neighbours: beside } = LIMITS.consoleGraph;
  /** One type, and the functions that return it. */
  const star = (count: number) => {
    const spec = { kind: "function", arguments: [], result: { kind: "named", name: "Hub" } };
    const functions = Array.from({ length: count }, (_, i) => ({ ...spec, name: `f${i}` }));
    return buildSchemaGraph({ functions, types: { Hub: { kind: "object", fields: [] } } } as unknown as Manifest);
  };
  const hub = "#/types/type/Hub";
  assert.deepEqual([findStartNode(star(whole - 1)), findStartNode(star(whole))], [undefined, hub]);
  assert.deepEqual([beside, beside + 1].map((count) => neighbourhood(star(count), hub).hidden), [0, 1]);
});

Deno.test("the default selection stops at a repeated type, and at a number of fields", () => {
  const { repeats, fields: max } = LIMITS.consoleDefaultFields;
  const named = (name: string) => ({ kind: "named", name }) as const;
  const select = (types: object) => JSON.stringify(defaultSelection(named("Root"), types as Definitions, "admin"));
  const object = (...fields: object[]) => ({ kind: "object", fields });
  const leaves = (length: number) => Array.from({ length }, (_, i) => ({ name: `leaf${i}`, type: { kind: "any" } }));
  assert.equal(
    select({ Root: object(...leaves(1), { name: "next", type: named("Root") }) }).match(/leaf/g)!.length,
    repeats,
  );
  const wide = (count: number) =>
    select({ Root: object({ name: "inner", type: named("Inner") }), Inner: object(...leaves(count)) });
  assert.equal(wide(max - 1).match(/leaf/g)!.length, max - 1);
  assert.equal(wide(max), '{"inner":{"fields":{}}}');
});

browserTest("the console shows a bounded part of a large result", async (t) => {
  await using server = await dev({
    "functions.ts": `
      /** @pure */
      export const text = (length: number) => "x".repeat(length);
      /** @collection */
      export const cells = (length: number): { text: string }[] => [length, length + 1].map((n) => ({ text: text(n) }));`,
  });
  await using tab = await openTab();
  const { page } = tab;
  async function call(name: string, length?: number) {
    await page.goto(`${server.url}/console#/functions/${name}`);
    await page.getByRole("heading", { name, exact: true }).waitFor();
    if (length !== undefined) await field(page, "length").fill(`${length}`);
    await run(page);
  }

  await t.step("long JSON is not coloured, and longer is cut short", async () => {
    const { shown, highlighted: coloured } = LIMITS.consoleText;
    const drawn = async (length: number) => {
      // Its quotes are two of the characters.
      await call("text", length - 2);
      return [(await output(page)).length, await page.locator("pre .text").count()];
    };
    assert.deepEqual(await drawn(coloured), [coloured, 1]);
    assert.deepEqual(await drawn(coloured + 1), [coloured + 1, 0]);
    assert.deepEqual(await drawn(shown), [shown, 0]);
    assert.equal(await page.getByText("Only the start is shown").count(), 0);
    assert.deepEqual(await drawn(shown + 1), [shown, 0]);
    await waitForText(page, "Only the start is shown");
  });

  await t.step("a cell is cut short, and the rows as JSON are not", async () => {
    const most = LIMITS.consoleCell;
    await call("cells", most);
    assert.deepEqual(await page.locator("tbody td").allTextContents(), ["x".repeat(most), `${"x".repeat(most)}…`]);
    await page.getByLabel("Rows as JSON").check();
    assert.equal(JSON.parse(await output(page))[1].text.length, most + 1);
    await output(page, "curl");
    assert.equal(JSON.parse(await output(page))[1].text.length, most + 1, "the choice outlasts another tab");
  });
  assert.deepEqual(tab.errors, []);
});
