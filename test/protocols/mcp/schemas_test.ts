// deno-lint-ignore-file no-explicit-any
import assert from "node:assert/strict";
import { Ajv2020 } from "ajv/dist/2020.js";
import addFormats from "ajv-formats";
import fc from "fast-check";
import { stringify } from "../../../src/base/json.ts";
import { compileDecoders } from "../../../src/codec/decoder.ts";
import { encodeValue } from "../../../src/codec/encode_state.ts";
import { compileEncoder } from "../../../src/codec/encoder.ts";
import { SELECT_ALL } from "../../../src/codec/selection.ts";
import { abridgeOutputSchema } from "../../../src/protocols/mcp/abridged_schemas.ts";
import { ToolCatalog } from "../../../src/protocols/mcp/tool_catalog.ts";
import { type SchemaMode, TypeSchemas } from "../../../src/protocols/mcp/type_schemas.ts";
import { Case } from "../../codec/cases.ts";
import { serveSource } from "../../support/in_process.ts";
import { connectHttp } from "./shop.ts";

const ajv = new Ajv2020({
  strictTypes: false,
  strictTuples: false,
  allowMatchingProperties: true,
  ownProperties: true,
  code: { optimize: false },
});
addFormats(ajv);
const RUNS = {
  seed: Number(Deno.env.get("SEED") ?? 1),
  numRuns: Number(Deno.env.get("RUNS") ?? 250),
  endOnFailure: true,
};

function schemaOf(type: any, types: any, mode: SchemaMode) {
  const schemas = new TypeSchemas(types, undefined);
  return schemas.document.finish(schemas.of(type, mode));
}

function decodes(type: any, types: any, value: unknown) {
  try {
    return compileDecoders([type], types)[0]!(value, 0), true;
  } catch {
    return false;
  }
}

/** Ajv mishandles a property whose name is empty, is `__proto__` or has a lone surrogate. */
const confusesAjv = (made: Case) => /"name":"(?:__proto__)?"|\\ud[89a-f]/.test(JSON.stringify(made.types));

Deno.test("what the encoder writes fits the output schema, also when that is abridged", async () => {
  const property = fc.asyncProperty(fc.gen(), async (draw) => {
    const made = new Case(draw, "encode");
    fc.pre(!confusesAjv(made));
    const schema = schemaOf(made.type, made.types, "output");
    const [fits, encoder] = [ajv.compile(schema), compileEncoder(made.type, SELECT_ALL, made.types)];
    const abridged = abridgeOutputSchema(schema);
    const fitsAbridged = ajv.compile(abridged);
    // The root's type decides whether an older client gets the result wrapped.
    assert.deepEqual(abridged.type, schema.type);
    for (const odds of [0, 0, 0, 10, 25]) {
      const encoded = await Promise.try(encodeValue, encoder, made.value(made.type, odds), {}).catch(() => undefined);
      const text = encoded === undefined ? undefined : JSON.stringify(encoded);
      assert.ok(
        text === undefined ? odds > 0 : fits(JSON.parse(text)),
        `${text}\n${stringify(schema)}\n${ajv.errorsText(fits.errors)}`,
      );
      assert.ok(text === undefined || fitsAbridged(JSON.parse(text)), `${text}\n${stringify(abridged)}`);
    }
  });
  await fc.assert(property, RUNS);
});

Deno.test("what fits the input schema is decoded", () => {
  const seen = { fitting: 0, others: 0 };
  const property = fc.property(fc.gen(), (draw) => {
    const made = new Case(draw, "decode");
    // JSON Schema cannot place the elements after a tuple's rest.
    fc.pre(!confusesAjv(made) && !Object.values(made.types).some(({ tail }) => tail?.length > 0));
    const schema = schemaOf(made.type, made.types, "input");
    const fits = ajv.compile(schema);
    for (const odds of [0, 0, 0, 2, 4, 4, 10, 10, 25]) {
      const text = JSON.stringify(
        made.value(made.type, odds) ?? null,
        (_, value) => typeof value === "bigint" ? String(value) : value,
      );
      const isFitting = fits(JSON.parse(text));
      seen[isFitting ? "fitting" : "others"]++;
      assert.ok(
        !isFitting || decodes(made.type, made.types, JSON.parse(text)),
        `${text}\n${stringify(schema)}\n${stringify(made.types)}`,
      );
    }
  });
  fc.assert(property, RUNS);
  assert.ok(seen.fitting > 3 * RUNS.numRuns && seen.others > RUNS.numRuns, Deno.inspect(seen));
});

Deno.test("the patterns of scalars and templates agree with the decoder at their edges", () => {
  const near = (n: bigint) =>
    fc.tuple(fc.bigInt(-20n, 20n), fc.nat(18)).map(([step, power]) => String(n + step * 10n ** BigInt(power)));
  const from = (...units: string[]) => fc.string({ unit: fc.constantFrom(...units), maxLength: 6 });
  const scalar = (scalar: string) => ({ kind: "scalar", scalar });
  const template = (texts: string[], ...holes: string[]) => ({ kind: "template", texts, holes });
  const cases: [any, fc.Arbitrary<string>, isExact: boolean][] = [
    [scalar("Int64"), fc.oneof(near(2n ** 63n), near(-(2n ** 63n))), true],
    [scalar("Decimal"), from("1", "0", ".", "-", "e"), false],
    [scalar("Uint8Array"), from("AQ", "g", "=", "-"), false],
    [
      scalar("IsoDate"),
      fc.tuple(fc.constantFrom(1900, 2024), fc.integer({ min: 27, max: 32 })).map(([year, day]) => `${year}-02-${day}`),
      true,
    ],
    [
      scalar("Date"),
      fc.tuple(fc.constantFrom("59", "60", "59.5", "59.0123456789"), fc.constantFrom("Z", "z", "+01:00", "")).map((
        [second, zone],
      ) => `2016-12-31T23:59:${second}${zone}`),
      false,
    ],
    [template(["", ".", ""], "number", "number"), from("1", ".", "-"), false],
    [template(["", "-", ""], "string", "bigint"), from("1", "a", "-"), true],
    [template(["(", "", ""], "string", "number"), from("1", "a", ".").map((text) => `(${text}`), false],
  ];
  for (const [type, texts, isExact] of cases) {
    const fits = ajv.compile(schemaOf(type, {}, "input"));
    const samples = fc.sample(texts, { seed: 1, numRuns: 200 });
    assert.ok(samples.some((text) => fits(text)), stringify(type));
    for (const text of samples) {
      if (isExact || fits(text)) assert.equal(decodes(type, {}, text), fits(text), `${text} as ${stringify(type)}`);
    }
  }
});

/** Draws a value from the subset of JSON Schema that collections' inputs use. */
function sample(draw: fc.GeneratorValue, schema: any, root: any, depth = 0): unknown {
  const pick = <T>(list: readonly T[]) => list[draw(fc.nat, list.length - 1)]!;
  const inner = (schema: any) => sample(draw, schema, root, depth + 1);
  if (schema.$ref) return sample(draw, root.$defs[schema.$ref.split("/").at(-1)], root, depth);
  if (schema.enum) return pick(schema.enum);
  if (schema.type === "array") return Array.from({ length: depth > 6 ? 0 : pick([1, 2]) }, () => inner(schema.items));
  if (schema.type !== "object") {
    const fits = ajv.compile(schema);
    return pick([0, 2, 1.5, true, "", "7", "a", "2030-01-01T00:00:00Z"].filter((value) => fits(value)));
  }
  const keys = schema.propertyNames?.enum ?? Object.keys(schema.properties);
  const fewest = schema.minProperties ?? schema.required?.length ?? 0;
  const chosen = Array.from({ length: depth > 6 ? fewest : schema.maxProperties ?? 2 }, () => pick<string>(keys));
  return Object.fromEntries(chosen.map((key) => [key, inner(schema.properties?.[key] ?? schema.additionalProperties)]));
}

Deno.test("what fits a collection's input schema is answered, and the answer fits its output schema", async () => {
  const app = await serveSource(
    `
    import type { Decimal, Int64 } from "ndc-deno";
    enum Level { Low, High }
    type Part = { kind: "bolt"; size: number } | { kind: "nut"; at: Date };
    class Row {
      id: Int64 = 7n; price: Decimal = "7.0"; level = Level.High; note: string | null = null; extra: unknown = [1];
      part: Part = { kind: "bolt", size: 2 }; parts: Part[] = [this.part]; tags = ["a"]; grid = [[1]]; flag = true as const;
      parent: { name: string; codes: number[] } | null = null; pair: [number, string] = [1, "a"];
      /** @field */ label(prefix = ""): string { return prefix + this.id; }
      /** @field */ scaled(by: number): number { return by; }
    }
    /** @collection */ export const rows = (): Row[] => [new Row(), new Row()];`,
    { mcp: true },
  );
  await using client = await connectHttp(app.handler, "2026-07-28");
  const { inputSchema } = client.tools[0]!;
  const fits = ajv.compile(inputSchema);
  const property = fc.asyncProperty(fc.gen(), async (draw) => {
    const { where, order_by, fields } = (inputSchema as any).properties;
    const args = Object.fromEntries(
      Object.entries({ where, order_by, fields }).map(([key, schema]) => [key, sample(draw, schema, inputSchema)]),
    );
    assert.ok(fits(args), stringify(args));
    const { isError, text } = await client.call("rows", args);
    assert.ok(!isError, `${stringify(args)}\n${text}`);
  });
  await fc.assert(property, { ...RUNS, numRuns: RUNS.numRuns / 2 });
});

Deno.test("a tool's schemas say what the TypeScript types say", async () => {
  const { manifest } = await serveSource(`
    import type { UUID } from "ndc-deno";
    enum Level { Low, High }
    /** A node of a tree. */
    interface Tree { id: UUID; children: Tree[] }
    type Payment = { kind: "card"; last4: string } | { kind: "invoice"; due?: Date };
    /** @deprecated Use another. */
    export function f(pay: Payment, at: [number, string?], stock: Record<string, Level>, tree: Tree | null): Tree { throw [pay, at, stock, tree]; }`);
  const [{ inputSchema, outputSchema, description }] = new ToolCatalog(manifest, false).list("admin") as any;
  const { pay, at, stock, tree } = inputSchema.properties;
  assert.deepEqual([description, inputSchema.required], ["Deprecated: Use another.", ["pay", "at", "stock"]]);
  assert.deepEqual(pay.anyOf.map(({ properties, required }: any) => [properties.kind.const, required]), [["card", [
    "kind",
    "last4",
  ]], ["invoice", ["kind"]]]);
  assert.equal(pay.anyOf[1].properties.due.format, "date-time");
  assert.deepEqual(at, {
    type: "array",
    prefixItems: [{ type: "number" }, { type: ["string", "null"] }],
    items: false,
    minItems: 1,
  });
  assert.deepEqual(stock, {
    type: "object",
    additionalProperties: { type: "number", enum: [0, 1], description: "0 is Low, 1 is High" },
  });
  assert.deepEqual(tree, { anyOf: [{ $ref: "#/$defs/Tree" }, { type: "null" }] });
  const properties = {
    id: { type: "string", format: "uuid" },
    children: { type: "array", items: { $ref: "#/$defs/Tree" } },
  };
  const Tree = {
    type: "object",
    properties,
    required: ["id", "children"],
    additionalProperties: false,
  };
  assert.equal(inputSchema.$defs.Tree.description, "A node of a tree.");
  assert.deepEqual(outputSchema, { ...Tree, $defs: { Tree } });
});
