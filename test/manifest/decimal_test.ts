import assert from "node:assert/strict";
import fc from "fast-check";
import { SCALARS } from "../../src/manifest/scalars.ts";
import { LIMITS } from "../limits/figures.ts";

const { decode } = SCALARS.Decimal;

Deno.test("a Decimal is normalized to plain digits, and keeps its scale", () => {
  const cases = {
    "12345678901234567890.010": "12345678901234567890.010",
    "+007.50": "7.50",
    ".5": "0.5",
    "5.": "5",
    "-0.00": "0.00",
    "-0.10": "-0.10",
    "1.5E3": "1500",
    "-1.50e-3": "-0.00150",
    "12e-1": "1.2",
  };
  for (const [text, plain] of Object.entries(cases)) assert.equal(decode(text), plain);
  for (const text of ["", ".", "-", "e5", "12,50", " 1", "1\n", "NaN", "Infinity", "0x10", "1_000", "1e99999", "١"]) {
    assert.equal(decode(text), undefined, text);
  }
  const roundTrips = (n: number) => assert.equal(Number(decode(n.toExponential())), n + 0);
  fc.assert(fc.property(fc.double({ noNaN: true, noDefaultInfinity: true }), roundTrips), { seed: 1 });
});

Deno.test("a JSON number is a Decimal only if a double holds all its digits", () => {
  assert.deepEqual([12.5, 1e-7, 2 ** 53 - 1, 10n ** 20n].map(decode), [
    "12.5",
    "0.0000001",
    "9007199254740991",
    "100000000000000000000",
  ]);
  for (const number of [0.1 + 0.2, JSON.parse("12345678901234567890.01"), 1e20, NaN]) {
    assert.equal(decode(number), undefined);
  }
});

Deno.test("the length of a Decimal is limited, also after its exponent is expanded", () => {
  const length = LIMITS.decimalLength;
  assert.equal(decode(`1e${length - 1}`), "1".padEnd(length, "0"));
  for (const text of [`1e${length}`, "9".repeat(length + 1)]) assert.equal(decode(text), undefined);
});
