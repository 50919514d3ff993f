import assert from "node:assert/strict";
import { LIMITS } from "../limits/figures.ts";
import { ENGINE, Engine } from "../support/engine.ts";
import { field, output, press, run, waitForText } from "./actions.ts";
import { browserTest, openTab } from "./browser.ts";
import { dev } from "./dev.ts";

const MOST = LIMITS.consoleRelatedRows;

const LIBRARY = `
import type { Context, Int } from "ndc-deno";

export interface Author { id: Int; name: string }
export interface Book {
  id: Int;
  /**
   * @references authors, inverse books
   * @references greeting(id) as greeting
   * @references prizes(winner) as prizes
   */
  author_id: Int | null;
}

/**
 * @collection
 * @key id
 */
export function authors(suffix = ""): Author[] {
  return [1, 2].map((id) => ({ id, name: "Author " + id + suffix }));
}

/**
 * The first author has as many as are shown, the second has one more, and the last book has none.
 * @collection
 * @key id
 */
export function books(): Book[] {
  const owners = [...Array(${MOST}).fill(1), ...Array(${MOST + 1}).fill(2), null];
  return owners.map((author_id, id) => ({ id, author_id }));
}

/** @collection */
export function prizes(winner: Int | null, year: Int): { title: string }[] {
  return winner ? [{ title: winner + " in " + year }] : [];
}

/** @pure */
export function greeting(id: Int, word: string, ctx: Context): { text: string } | null {
  return { text: word + " " + id + ", from " + ctx.session["x-hasura-role"] };
}

/**
 * @pure
 * @roles reader
 * @preset user x-hasura-user-id
 */
export function motto(user: string, word: string): string { return word + user; }

export function lend(id: Int): { book: Book } { return { book: books().at(id)! }; }

/**
 * @pure
 * @responseheaders
 */
export function stamped(ctx: Context): Book {
  ctx.setResponseHeader("x-stamp", "7");
  return books()[0]!;
}
`;

browserTest("the console follows relationships", async (t) => {
  await using server = await dev({ "functions.ts": LIBRARY });
  await using tab = await openTab();
  const { page } = tab;
  const graphql: [query: string, expected: unknown][] = [];
  const pick = (name: string) => page.getByRole("checkbox", { name, exact: true }).check();
  async function open(name: string) {
    await page.goto(`${server.url}/console#/functions/${name}`);
    await page.getByRole("heading", { name, exact: true }).waitFor();
    await page.locator("summary", { hasText: "Fields" }).click();
  }
  async function gives(name: string, expected: unknown, inGraphql = expected) {
    await run(page);
    if (Array.isArray(expected)) await pick("Rows as JSON");
    assert.deepEqual(JSON.parse(await output(page)), expected);
    graphql.push([await output(page, "GraphQL"), { [name]: inGraphql }]);
  }

  await t.step("from a mutation's result to a row, a query and a collection with arguments", async () => {
    await open("lend");
    await field(page, "id").fill("0");
    assert.equal(await page.locator("summary", { hasText: "Call as" }).count(), 0);
    for (const name of ["author", "greeting", "prizes"]) await pick(name);
    await page.locator("summary", { hasText: "Call as" }).waitFor();
    await field(page, "greeting.word").fill("Hello");
    await field(page, "prizes.year").fill("2030");
    const book = {
      id: 0,
      author_id: 1,
      author: { id: 1, name: "Author 1" },
      greeting: { text: "Hello 1, from admin" },
    };
    // The engine has no way to pass the year.
    await gives("lend", { book: { ...book, prizes: [{ title: "1 in 2030" }] } }, { book });
  });

  await t.step("from a null to nothing", async () => {
    await field(page, "id").fill("-1");
    await run(page);
    const book = { id: 2 * MOST + 1, author_id: null, author: null, greeting: null, prizes: [] };
    assert.deepEqual(JSON.parse(await output(page)), { book });
  });

  await t.step("back to many rows, of which the first are shown", async () => {
    await open("authors");
    await press(page, "None");
    await pick("books");
    await waitForText(page, `the first ${MOST}`);
    const booksOf = (author_id: number, first: number) =>
      Array.from({ length: MOST }, (_, i) => ({ id: first + i, author_id }));
    await gives("authors", [{ books: booksOf(1, 0) }, { books: booksOf(2, MOST) }]);
  });

  await t.step("a branch is emptied at one press, and a result below the fold is brought into sight", async () => {
    await press(page, "Pick none of books");
    await page.getByRole("checkbox", { name: "author_id" }).check();
    await page.setViewportSize({ width: 1360, height: 400 });
    await run(page);
    await page.waitForFunction(`document.querySelector(".output").getBoundingClientRect().top < 200`);
    await pick("Rows as JSON");
    assert.deepEqual(JSON.parse(await output(page))[0].books[0], { author_id: 1 });
    await page.setViewportSize({ width: 1360, height: 860 });
  });

  await t.step("a function that sets response headers shows them beside its value", async () => {
    await open("stamped");
    await pick("author");
    await gives("stamped", { id: 0, author_id: 1, author: { id: 1, name: "Author 1" } });
    await output(page);
    await waitForText(page, '"x-stamp"');
  });

  await t.step("the GraphQL has a preset argument only for admin", async () => {
    await page.goto(`${server.url}/console#/functions/motto`);
    await field(page, "user").fill("ada");
    await field(page, "word").fill("Hi");
    assert.match(await output(page, "GraphQL"), /motto\(user: "ada", word: "Hi"\)/);
    await page.locator("summary", { hasText: "Call as" }).click();
    await page.getByRole("combobox", { name: "Role" }).fill("reader");
    assert.match(await output(page, "GraphQL"), /motto\(word: "Hi"\)/);
  });

  await t.step("/graphql gives the same for the GraphQL that was shown", async () => {
    for (const [query, data] of graphql) {
      assert.deepEqual((await server.post("/graphql", { query }, { "content-type": "application/json" })).body, {
        data,
      });
    }
  });

  await t.step({
    name: "the real engine gives the same for the GraphQL that was shown",
    ignore: !ENGINE,
    async fn() {
      await using engine = await Engine.start([server]);
      for (const [query, expected] of graphql) assert.deepEqual(await engine.data(query), expected);
    },
  });
  assert.deepEqual(tab.errors, []);
});
