// The parser extends a class that the library does not promise to keep.
import assert from "node:assert/strict";
import { parse, print } from "graphql";
import { parseGraphql } from "../../../src/protocols/graphql/parser.ts";

Deno.test("the parser gives the library's document, and one node for a repeated selection", () => {
  const selection = '{ id # }\n  name(format: "}") { text } }';
  const text =
    `{ a: row(id: 1) ${selection} b: row(id: 2) ${selection}c: other ${selection} d: row { id } e ... ${selection} }
    fragment F on Query { f: row ${selection} g: row { inner ${selection} } }`;
  const document = parseGraphql(text);
  assert.equal(print(document), print(parse(text)));
  const [a, b, c, d] = document.definitions[0].selectionSet.selections;
  assert.ok(
    a.selectionSet === b.selectionSet && b.selectionSet === c.selectionSet && c.selectionSet !== d.selectionSet,
  );
});

Deno.test("a syntax error after a repeated selection has its true place", () => {
  const text = "{ a: row {\n id\n } b: row {\n id\n } c: }";
  for (const read of [parse, parseGraphql]) assert.throws(() => read(text), { locations: [{ line: 5, column: 7 }] });
});
