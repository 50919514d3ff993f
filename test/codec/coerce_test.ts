import assert from "node:assert/strict";
import { withFraction } from "../../src/base/precise_date.ts";
import { join } from "node:path";
import { coerceResult } from "../../src/codec/coerce.ts";
import { assertRefused } from "../support/client.ts";
import { serveSource } from "../support/in_process.ts";
import { installedPackages } from "../support/packages.ts";
import { TempProject } from "../support/project.ts";
import { Server } from "../support/server.ts";

const json = (value: unknown) => ({ toJSON: () => value });

Deno.test("a result is converted when nothing is lost", () => {
  const cases = [
    ["number", "129.60", 129.6],
    ["number", "43.2000000000000000", 43.2],
    ["number", "1e+21", 1e21],
    ["number", 3n, 3],
    ["number", json("0.1"), 0.1],
    ["Int", "3", 3],
    ["Int64", "9007199254740993", "9007199254740993"],
    ["bigint", 7, "7"],
    ["bigint", "10.00", "10"],
    ["Decimal", 1e-7, "0.0000001"],
    ["Decimal", 5n, "5"],
    ["Decimal", json("1.5e+21"), "1500000000000000000000"],
    ["string", new Date(0), "1970-01-01T00:00:00.000Z"],
    ["string", withFraction(new Date(123), "1234"), "1970-01-01T00:00:00.123400Z"],
    ["Instant", withFraction(new Date(123), "123456"), "1970-01-01T00:00:00.123456Z"],
    ["string", 2n ** 63n - 1n, "9223372036854775807"],
    ["Date", "2020-01-02", "2020-01-02T00:00:00.000Z"],
    ["Date", "2030-01-31 09:30:00+01", "2030-01-31T08:30:00.000Z"],
    ["Date", "2030-01-31T09:30:00.123456+00:00", "2030-01-31T09:30:00.123456Z"],
    ["Instant", new Date(1), "1970-01-01T00:00:00.001Z"],
    ["IsoDate", new Date("2030-01-31"), "2030-01-31"],
    ["PlainDate", "2030-01-31", "2030-01-31"],
    ["boolean", json(false), false],
  ] as const;
  for (const [id, value, wire] of cases) assert.equal(coerceResult(id, value), wire, `${id} ${Deno.inspect(value)}`);
});

Deno.test("a result that would lose anything is not converted", () => {
  const cases = {
    number: [
      "9007199254740993",
      2n ** 53n + 1n,
      "33.3333333333333333",
      "1e400",
      "1e-400",
      "007",
      "",
      " 1",
      "0x10",
      "NaN",
      true,
    ],
    Int: ["1.5", "2147483648", 2n ** 31n],
    Int64: [1.5, 2 ** 53, "1.5", "9223372036854775808"],
    Decimal: [NaN, 1e20, json("NaN")],
    string: [1, true, new Date(NaN), json(1), json({}), Uint8Array.of(1), []],
    Date: ["2030-02-30", "yesterday", 0],
    IsoDate: [new Date("2030-01-31T05:00Z"), withFraction(new Date(0), "0004")],
    boolean: ["true", 1],
  };
  for (const [id, values] of Object.entries(cases)) {
    for (const value of values) {
      assert.equal(coerceResult(id as "Int", value), undefined, `${id} ${Deno.inspect(value)}`);
    }
  }
});

Deno.test("a union converts a value only if no member takes it as it is", async () => {
  const app = await serveSource(`
    enum Level { Low, High }
    class Money { cents = 150; toJSON() { return "1.50"; } }
    export const plain = (): (number | string)[] => ["7", 7];
    export const nested = (): ({ id: number } | { id: string })[] => [{ id: "7" }, { id: 7 }];
    export const driver = (): (boolean | { n: number; level: Level })[] => [{ n: "7", level: "1" } as never];
    export const money = (): (Money | { note?: string })[] => [new Money(), { note: "free" }];
    export const outside = (): Level => "2" as never;
    export const lossy = (): { n: number } => ({ n: "9007199254740993" as never });`);
  assert.deepEqual(await app.mutate("plain"), ["7", 7]);
  assert.deepEqual(await app.mutate("nested"), [{ id: "7" }, { id: 7 }]);
  assert.deepEqual(await app.mutate("driver"), [{ n: 7, level: 1 }]);
  assert.deepEqual(await app.mutate("money"), ["1.50", { note: "free" }]);
  assertRefused(await app.tryMutate("outside"), 500, "one of 0, 1");
  assertRefused(await app.tryMutate("lossy"), 500, "result.n");
});

Deno.test("the value classes of real packages are published and sent as scalars", async () => {
  const packages = await installedPackages(new URL("./packages/", import.meta.url));
  using files = new TempProject({
    "package.json": JSON.stringify({
      ...JSON.parse(Deno.readTextFileSync(join(packages, "package.json"))),
      type: "module",
    }),
    "functions.ts": `
      import { Decimal as PrismaDecimal } from "@prisma/client/runtime/client";
      import { ObjectId } from "bson";
      import dayjs from "dayjs";
      import { Decimal as DecimalJs } from "decimal.js";
      import { DateTime } from "luxon";
      import type { Decimal } from "ndc-deno";
      /** @pure */
      export const values = () => ({
        prisma: new PrismaDecimal("19.9"),
        decimal: new DecimalJs("12345678901234567890123.5"),
        day: dayjs(0),
        luxon: DateTime.fromMillis(0, { zone: "utc" }),
        id: new ObjectId("507f1f77bcf86cd799439011"),
      });
      /** @pure */
      export const declared = (): { price: Decimal; share: number; at: Date; id: string } =>
        ({ price: new PrismaDecimal("19.9"), share: new DecimalJs("0.25"), at: dayjs(0), id: values().id }) as never;`,
  });
  Deno.symlinkSync(join(packages, "node_modules"), files.path("node_modules"), { type: "junction" });
  await using server = await Server.start(files);
  const [at, id] = ["1970-01-01T00:00:00.000Z", "507f1f77bcf86cd799439011"];
  const decimal = "12345678901234567890123.5";
  assert.deepEqual(await server.query("values"), { prisma: "19.9", decimal, day: at, luxon: at, id });
  assert.deepEqual(await server.query("declared"), { price: "19.9", share: 0.25, at, id });
  const { fields } = (await server.get("/schema")).body.object_types.values_output;
  const types = Object.keys(fields).map((name) => fields[name].type.name);
  assert.deepEqual(types, ["Decimal", "Decimal", "String", "String", "String"]);
});
