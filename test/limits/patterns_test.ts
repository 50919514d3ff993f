import assert from "node:assert/strict";
import { RE2JS } from "re2js";
import { parseLike, RegexCache, TEXT_MATCHERS } from "../../src/collections/memory/patterns.ts";
import { Shapes } from "../soak/shapes.ts";

Deno.test("_like agrees with the regular expression that it stands for", () => {
  const random = new Shapes(1);
  const text = (parts: string[]) => Array.from({ length: random.below(6) }, () => random.pick(parts)).join("");
  let matches = 0;
  for (let i = 0; i < 400; i++) {
    const pattern = text(["a", "b", "😀", "%", "%", "_", "\\%", "\\_", "\\\\", "\\😀"]);
    const source = parseLike(pattern).map((part) => part === "%" ? ".*" : part === "_" ? "." : RE2JS.quote(part.plain));
    const [expected, test] = [
      RE2JS.compile(source.join(""), RE2JS.DOTALL),
      TEXT_MATCHERS._like(pattern, new RegexCache()),
    ];
    for (let j = 0; j < 50; j++) {
      const subject = text(["a", "a", "b", "😀", "%", "_", "\\", "\n"]);
      assert.equal(test(subject), expected.testExact(subject), JSON.stringify({ pattern, subject }));
      matches += Number(test(subject));
    }
  }
  assert.ok(matches > 500);
});
