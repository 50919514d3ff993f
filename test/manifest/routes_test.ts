import assert from "node:assert/strict";
import { compareRoutes, matchRoute, parseRoute } from "../../src/manifest/routes.ts";

Deno.test("a path matches by segment, and its parameters are decoded", () => {
  assert.deepEqual(matchRoute("/a/:x/:y", "/a/b%2Fc/%C3%A9%20"), { x: "b/c", y: "é " });
  assert.deepEqual(matchRoute("/größe", "/gr%C3%B6%C3%9Fe"), {});
  assert.deepEqual(matchRoute("/files/*", "/files/a/b%20c"), { "*": "a/b c" });
  assert.deepEqual(matchRoute("/files/*", "/files/"), { "*": "" });
  assert.deepEqual(Object.keys(matchRoute("/:__proto__", "/x")!), ["__proto__"]);
  for (const path of ["/a", "/a/", "/a/b/", "/a/b/c", "/A/b"]) assert.equal(matchRoute("/a/:x", path), undefined, path);
  assert.throws(() => matchRoute("/:x", "/%zz"), URIError);
});

Deno.test("a route that could never match is not parsed", () => {
  const paths = ["a", "/a//b", "/*/a", "/a*", "/:", "/:a/:a", "/:a.csv", "/a?b=1", "/{id}", "/..", "/a%20b", "/a b"];
  for (const path of paths) assert.equal(parseRoute(`GET ${path}`), undefined, path);
  assert.equal(parseRoute("FETCH /a"), undefined);
  assert.deepEqual(parseRoute("post /v1/a:batch/"), { method: "POST", path: "/v1/a:batch/" });
});

Deno.test("text comes before a parameter, and a parameter before a wildcard", () => {
  const sorted = ["/a/b", "/a/:x", "/a/:x/c", "/a/*", "/:x/b", "/*"];
  const routes = sorted.toReversed().map((path) => parseRoute(`GET ${path}`)!);
  assert.deepEqual(routes.sort(compareRoutes).map(({ path }) => path), sorted);
});
