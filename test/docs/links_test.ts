import assert from "node:assert/strict";
import { posix } from "node:path";
import { tryStat } from "../../src/project/files.ts";
import { ROOT } from "../support/project.ts";
import { FENCED, PAGES, read } from "./pages.ts";

const proseOf = (page: string) => read(page).replace(FENCED, "");

/** The anchors that GitHub gives a page's headings. */
function anchorsOf(page: string) {
  const slugs = [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title!.replace(/\]\(.*?\)/g, "").toLowerCase().replace(/[^\p{L}\p{N} _-]/gu, "").replaceAll(" ", "-")
  );
  return slugs.map((slug, i) => {
    const before = slugs.slice(0, i).filter((other) => other === slug).length;
    return before ? `${slug}-${before}` : slug;
  });
}

const linksOf = (page: string) =>
  [...proseOf(page).replace(/`[^`]*`/g, "").matchAll(/\]\((?!\w+:)([^)#]*)(?:#([^)]*))?\)/g)].map((
    [, path, anchor],
  ) => ({ page, file: path ? posix.join(posix.dirname(page), decodeURI(path)) : page, anchor }));

Deno.test("every relative link leads to a file, and to a heading that it has", () => {
  const broken = PAGES.flatMap(linksOf).filter(({ file, anchor }) =>
    !tryStat(ROOT + file) || (anchor !== undefined && !anchorsOf(file).includes(anchor))
  );
  assert.deepEqual(broken, []);
});

Deno.test("the README links to every page", () => {
  const linked = linksOf("README.md").map(({ file }) => file);
  assert.deepEqual(PAGES.filter((page) => page !== "README.md" && !linked.includes(page)), []);
});
