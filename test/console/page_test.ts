import assert from "node:assert/strict";
import type { Page } from "playwright-core";
import { ENGINE, Engine } from "../support/engine.ts";
import { CLI, ROOT, TempProject } from "../support/project.ts";
import { Server, sleep, until } from "../support/server.ts";
import { field, output, press, run, waitForText } from "./actions.ts";
import { browserTest, openTab } from "./browser.ts";
import { dev } from "./dev.ts";
import { FUNCTIONS, MARKUP, SHOP } from "./shop.ts";

const errorAt = async (page: Page, name: string) =>
  await page.locator(
    `[id="${await page.locator(`[name="${name}"][aria-invalid="true"]`).getAttribute(
      "aria-describedby",
    )}"] .error-text`,
  ).innerText();

browserTest("a move is booked through the form, after an error at its field", async () => {
  using data = new TempProject();
  await using server = await Server.start(data, {
    args: [...CLI, "dev", "--configuration", ROOT],
    env: { DATABASE_URL: "", GOOGLE_MAPS_API_KEY: "", NDC_DENO_DATA_DIR: data.path("data") },
  });
  await using tab = await openTab();
  const { page } = tab;
  await page.goto(`${server.url}/console`);
  await page.getByRole("searchbox").waitFor();
  await page.keyboard.press("/");
  await page.keyboard.type("createoneway");
  await page.keyboard.press("Enter");
  await waitForText(page, /booking\/\w+\.ts:\d+/);

  await field(page, "ready_by_time_utc").fill("next Tuesday");
  await field(page, "move.vehicle.make").fill("Honda");
  await field(page, "move.vehicle.model").fill("Civic");
  await field(page, "move.vehicle.manual").selectOption({ label: "false" });
  for (const [stop, city, zip] of [["pickup", "Richmond", "23220"], ["delivery", "Ashland", "23005"]]) {
    for (const [name, text] of Object.entries({ name: city, address_one: "7 Elm Rd", city, state: "VA", zip })) {
      await field(page, `move.${stop}_location.${name}`).fill(text);
    }
  }
  await run(page);
  assert.match(await errorAt(page, "ready_by_time_utc"), /time/);

  await field(page, "ready_by_time_utc").fill("2030-01-08 15:00:00");
  await run(page, () => page.keyboard.press("Control+Enter"));
  const { move } = JSON.parse(await output(page));
  assert.equal(await page.locator('[aria-invalid="true"]').count(), 0);
  const stored = await server.query("getMove", { id: move.id, forwarded_headers: { "x-hasura-role": "admin" } });
  assert.equal(stored.move.vehicle.model, "Civic");
  assert.ok(move.parent_scenario.moves[0].id, "the result has its deep fields");
  assert.deepEqual(tab.errors, []);
});

browserTest("the console of a dev server", async (t) => {
  using project = new TempProject(SHOP);
  await using server = await dev(project);
  await using tab = await openTab();
  const { page, requests } = tab;
  const open = (path: string) => page.goto(`${server.url}/console#/${path}`);
  const graphql: [query: string, expected: unknown, variables?: object][] = [];

  await t.step("markup in a description and in a result is shown as text", async () => {
    await server.logged(`${server.url}/console`);
    await open("functions/greet");
    await waitForText(page, `Greets. ${MARKUP}`);
    await field(page, "name").fill(MARKUP);
    await run(page);
    assert.equal(JSON.parse(await output(page)), `Hello, ${MARKUP}`);
    assert.equal(await page.locator("main img, main script").count(), 0);
  });

  await t.step("lists, tagged unions, dates and big integers make the arguments", async () => {
    await open("functions/mirror");
    await press(page, "Add to lines");
    await field(page, "lines.0.sku").fill("it's");
    await field(page, "lines.0.count").pressSequentially("1.5");
    await field(page, "payment.kind").selectOption({ label: "cash" });
    await field(page, "payment.change").pressSequentially("0.05");
    await field(page, "day").fill("2030-01-31");
    await field(page, "at").fill("2030-01-31T09:30");
    await field(page, "big").fill("9007199254740993");
    await field(page, "extra").fill('{ "no name": 1 }');
    await run(page);
    assert.match(await errorAt(page, "lines.0.count"), /whole number.*1\.5/);
    await field(page, "lines.0.count").fill("2");
    // The shortcut works from outside the form too.
    await page.getByRole("link", { name: /^mirror/ }).first().focus();
    await run(page, () => page.keyboard.press("Control+Enter"));
    assert.deepEqual(JSON.parse(await output(page)), {
      lines: [{ sku: "it's", count: 2 }],
      payment: { kind: "cash", last4: null, change: 0.05 },
      day: "2030-01-31",
      at: "2030-01-31T14:30:00.000Z",
      big: "9007199254740993",
      extra: { "no name": 1 },
    });
  });

  await t.step("picked fields, the plan, curl and GraphQL describe the same call", async () => {
    await page.locator("summary", { hasText: "Fields" }).click();
    await press(page, "None");
    await page.getByRole("checkbox", { name: "lines" }).check();
    await page.getByRole("checkbox", { name: "count" }).uncheck();
    await run(page);
    const expected = { lines: [{ sku: "it's" }] };
    assert.deepEqual(JSON.parse(await output(page)), expected);
    await output(page, "Explain");
    assert.match(await page.getByRole("tabpanel").innerText(), /mirror/);
    const shell = await new Deno.Command("sh", {
      args: ["-c", `curl() { printf %s "$5"; }; ${await output(page, "curl")}`],
    }).output();
    assert.deepEqual(
      (await server.post("/query", JSON.parse(new TextDecoder().decode(shell.stdout)))).body[0].rows[0].__value,
      expected,
    );
    const text = await output(page, "GraphQL");
    assert.match(text, /payment: \{ kind: "cash", change: 0.05 \}[^]*\) \{\s+lines \{\s+sku\s+\}/);
    graphql.push([
      text,
      { mirror: expected },
      JSON.parse(await page.getByRole("tabpanel").locator("pre").last().innerText()),
    ]);
  });

  await t.step("raw JSON is the same arguments, and invalid JSON is not sent", async () => {
    await page.getByLabel("Raw JSON").check();
    const box = page.getByLabel("Arguments as JSON");
    const text = await box.inputValue();
    await box.fill("{");
    assert.equal(await box.evaluate((element) => element.form.checkValidity()), false);
    await box.fill(text.replace("it's", "raw"));
    await page.getByLabel("Raw JSON").uncheck();
    assert.equal(await field(page, "lines.0.sku").inputValue(), "raw");
  });

  await t.step(
    "a call is made as a role, and its link restores it without running it or leaking a header",
    async () => {
      await open("functions/whoami");
      await page.locator("summary", { hasText: "Call as" }).click();
      await page.getByLabel("Role").fill("guest");
      await run(page);
      await waitForText(page, 'The role "guest" may not call whoami');
      await page.getByLabel("Role").fill("clerk");
      await page.getByLabel("Session variables and headers").fill("x-hasura-user-id: 7\nauthorization: Bearer hush");
      await press(page, "Copy link");
      await waitForText(page, "Copied");
      const link = await page.evaluate(() => navigator.clipboard.readText());
      assert.doesNotMatch(link, /hush/);

      await page.evaluate(() => sessionStorage.clear());
      await page.goto("about:blank");
      requests.length = 0;
      await page.goto(link);
      await waitForText(page, "Nothing has run yet");
      await until(() => requests.filter((request) => request.includes("traffic")).length > 1);
      assert.deepEqual(requests.filter((request) => request.startsWith("POST")), []);
      await run(page);
      assert.equal(await output(page), '"clerk 7"');

      await open(
        `functions/mirror?call=${
          encodeURIComponent('{"args":{"lines":7,"payment":[]},"fields":{"lines":3},"filters":[0]}')
        }`,
      );
      assert.equal(await field(page, "big").inputValue(), "");
    },
  );

  await t.step(
    "each visit of a link fills the form, a reload keeps what was typed, and a cut link says so",
    async () => {
      const link = `functions/greet?call=${encodeURIComponent('{"args":{"name":"linked"}}')}`;
      const holds = (text: string) => until(async () => await field(page, "name").inputValue() === text, text);
      for (const typed of ["first", "second"]) {
        await open(link);
        await holds("linked");
        await field(page, "name").fill(typed);
      }
      await page.reload();
      await holds("second");
      await open(link.slice(0, -6));
      await waitForText(page, "The link's call cannot be read");
      await holds("second");
    },
  );

  await t.step("a collection is filtered, sorted and paged", async () => {
    const ids = async () => (await page.locator("tbody td:first-child").allInnerTexts()).map(Number);
    await open("functions/products");
    await press(page, "Add a filter");
    await page.getByLabel("Column of filter 1").selectOption("shelf");
    await page.getByLabel("Value of filter 1").selectOption("bottom");
    await run(page);
    assert.deepEqual((await ids()).slice(0, 3), [1, 3, 5]);
    await waitForText(page, MARKUP);
    await run(page, () => press(page, "id"));
    await run(page, () => press(page, "id"));
    await run(page, () => press(page, "Next"));
    assert.deepEqual(await ids(), [9, 7, 5, 3, 1]);
    assert.ok(await page.getByRole("button", { name: "Next" }).isDisabled());
    await page.locator("summary", { hasText: "Fields" }).click();
    await press(page, "None");
    await page.getByRole("checkbox", { name: "id", exact: true }).check();
    graphql.push([await output(page, "GraphQL"), { products: [9, 7, 5, 3, 1].map((id) => ({ id })) }]);
  });

  await t.step("/graphql answers the GraphQL that was shown", async () => {
    for (const [query, data, variables] of graphql) {
      assert.deepEqual(
        (await server.post("/graphql", { query, variables }, { "content-type": "application/json" })).body,
        { data },
      );
    }
  });

  await t.step({
    name: "the real engine answers the GraphQL that was shown",
    ignore: !ENGINE,
    async fn() {
      await using engine = await Engine.start([server]);
      for (const [query, expected, variables] of graphql) {
        assert.deepEqual(await engine.data(query, { variables }), expected);
      }
    },
  });

  await t.step("the graph is followed by clicking", async () => {
    await open("types");
    await page.getByRole("link", { name: "Product, object" }).click();
    await page.getByRole("heading", { name: "Product", exact: true }).waitFor();
    await page.getByRole("link", { name: "products, collection" }).click();
    await page.getByRole("link", { name: "Call it" }).waitFor();
  });

  await t.step("a broken file shows its code frame, and the fixed schema keeps what was typed", async () => {
    await open("functions/greet");
    await field(page, "name").fill("kept");
    project.write("functions.ts", `${FUNCTIONS}\nconst wrong: number = "text";`);
    const frame = page.getByRole("region", { name: "Errors in the source" });
    assert.match(await frame.innerText(), /functions\.ts:\d+:7\n\d+ \| const wrong: number = "text";\n +\| +\^{5}/);
    project.write("functions.ts", FUNCTIONS.replace("greet(name: string)", "greet(name: string, loud?: boolean)"));
    await field(page, "loud").waitFor();
    await frame.waitFor({ state: "detached" });
    assert.equal(await field(page, "name").inputValue(), "kept");
  });

  await t.step("calls and errors are counted and drawn, across a reload", async () => {
    await run(page);
    await server.tryQuery("greet", { name: 1 });
    await open("live");
    const cells = page.getByRole("row", { name: /^greet/ }).getByRole("cell");
    await until(async () => (await cells.allInnerTexts()).slice(1, 3).join() === "3,1");
    await page.locator("figure canvas").nth(1).waitFor();
  });

  await t.step("calls that the tab never polled are counted after a save, and the period is named", async () => {
    await page.route("**/api/traffic*", (route) => route.abort());
    for (let i = 0; i < 4; i++) await server.query("greet", { name: "unseen" });
    project.write(
      "functions.ts",
      `${FUNCTIONS}\n/** @pure */\nexport const saved = () => true;\nexport function quit(): void { setTimeout(() => Deno.exit(3)); }`,
    );
    await until(() => server.query("saved"));
    await page.unrouteAll();
    const calls = page.getByRole("row", { name: /^greet/ }).getByRole("cell").nth(1);
    await until(async () => await calls.innerText() === "7");
    await waitForText(page, /^Totals since \w+ \d+, .*across reloads/);
  });

  await t.step("a process that ended, and a throw at load, are shown with their causes", async () => {
    const problems = page.getByRole("region", { name: "Diagnostics" });
    await server.mutate("quit").catch(() => {});
    await problems.getByText(/\b3\b/).waitFor();
    project.write("functions.ts", `${FUNCTIONS}\nthrow new Error("No key " + "for the vault");`);
    await problems.getByText("No key for the vault").waitFor();
    project.write("functions.ts", FUNCTIONS);
    await problems.getByText("No problems").waitFor();
  });

  await t.step("an event chain is followed to its failed job, which is replayed", async () => {
    await open("events");
    await waitForText(page, "No events in this range");
    await server.mutate("pay", { id: 4 });
    await page.getByRole("link", { name: "order.paid" }).click();
    await page.getByRole("link", { name: "orders:4" }).click();
    const changes = page.getByRole("region", { name: "Changed columns" }).getByRole("cell");
    await changes.first().waitFor();
    assert.deepEqual(await changes.allInnerTexts(), ["state", '"open"', '"paid"']);
    await page.getByRole("link", { name: /^pack, job · completed/ }).waitFor();
    await page.getByRole("link", { name: /^parcels:9, INSERT/ }).click();
    await waitForText(page, JSON.stringify(MARKUP));
    await waitForText(page, "caused");
    await page.getByRole("link", { name: /^printLabel, job · failed/ }).click();
    await waitForText(page, /No such file.*paper/);

    project.write("paper", "A6");
    await page.getByRole("link", { name: "Failed", exact: true }).click();
    await press(page, "Replay parcels:9");
    await waitForText(page, "Nothing has failed");
    await page.goBack();
    await page.getByRole("link", { name: /^printLabel, job · completed/ }).click();
    await waitForText(page, '"A6"');
  });

  await t.step("no page is wider than a narrow window, and every control has a name", async () => {
    await page.setViewportSize({ width: 380, height: 700 });
    for (
      const path of [
        "functions/mirror",
        "functions/products",
        "graphql",
        "types",
        "live",
        "events",
        "events/invocations",
      ]
    ) {
      await open(path);
      await page.locator("main .card").first().waitFor();
      await sleep(100);
      // Charts and graphs take their size in the next frame.
      await page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));
      assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 380, path);
      const unnamed = await page.locator("input, select, textarea").evaluateAll((controls) =>
        controls.filter((control) => control.labels.length === 0 && !control.ariaLabel).map((control) =>
          control.outerHTML
        )
      );
      assert.deepEqual(unnamed, [], path);
    }
  });

  await t.step("a page of another origin can neither read nor call", async () => {
    await using other = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, () => new Response("elsewhere"));
    const otherPage = await page.context().browser()!.newPage();
    await otherPage.goto(`http://localhost:${other.addr.port}`);
    const before = (await server.get("/metrics")).text.match(/calls_total\{function="pay"\}.*/)![0];
    const result = await otherPage.evaluate(async (url) => {
      const body = JSON.stringify({ operations: [{ type: "procedure", name: "pay", arguments: { id: 5 } }] });
      await fetch(`${url}/mutation`, { method: "POST", mode: "no-cors", body });
      return await fetch(`${url}/console/api/description`).then(() => "read", () => "refused");
    }, server.url);
    await otherPage.close();
    assert.equal(result, "refused");
    assert.ok((await server.get("/metrics")).text.includes(`${before}\n`));
  });

  assert.deepEqual(tab.errors, []);
  assert.deepEqual(requests.filter((request) => !request.includes(` ${server.url}/`)), []);
});

browserTest("serve --console asks for the token, and draws part of a graph of 500 functions", async () => {
  const functions = Array.from(
    { length: 500 },
    (_, i) => `/** @pure */\nexport function f${i}(): Shared { return { n: ${i} }; }`,
  );
  await using server = await Server.start(
    { "functions.ts": `interface Shared { n: number }\n${functions.join("\n")}` },
    {
      flags: ["--console", "--service-token-secret", "sésame"],
    },
  );
  await using tab = await openTab();
  const { page } = tab;
  await page.goto(`${server.url}/console#/types`);
  await page.getByLabel("Service token").fill("guess");
  await press(page, "Open the console");
  await waitForText(page, "That is not this connector's token");
  await page.getByLabel("Service token").fill("sésame");
  await press(page, "Open the console");
  await page.getByRole("link", { name: "Shared, object" }).waitFor();
  assert.ok(await page.locator(".node").count() < 30);
  await page.getByRole("main").getByRole("link", { name: "f499", exact: true }).click();
  await page.getByRole("link", { name: "Call it" }).click();
  await run(page);
  assert.deepEqual(JSON.parse(await output(page)), { n: 499 });
  assert.doesNotMatch(await output(page, "curl"), /sésame/);
  assert.deepEqual(tab.errors, []);
});
