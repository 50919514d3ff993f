import assert from "node:assert/strict";
import { join } from "node:path";
import { assertRefused } from "../support/client.ts";
import { ROOT, TempProject } from "../support/project.ts";
import { Server } from "../support/server.ts";

const LIBRARIES = {
  zod: `
    import { z } from "zod";
    export const Booking = z.object({
      seats: z.number().min(1).default(2),
      tag: z.string().transform((text) => text + "!"),
      note: z.string().optional(),
    });
    export type Booking = z.infer<typeof Booking>;
    export const Count = z.coerce.number().refine(async (n) => n !== 13, "unlucky");
    export type Count = z.infer<typeof Count>;`,
  valibot: `
    import * as v from "valibot";
    export const Booking = v.object({
      seats: v.optional(v.pipe(v.number(), v.minValue(1)), 2),
      tag: v.pipe(v.string(), v.transform((text) => text + "!")),
      note: v.optional(v.string()),
    });
    export type Booking = v.InferOutput<typeof Booking>;
    export const Count = v.pipeAsync(v.string(), v.transform(Number), v.checkAsync(async (n) => n !== 13, "unlucky"));
    export type Count = v.InferOutput<typeof Count>;`,
  arktype: `
    import { type } from "arktype";
    export const Booking = type({
      seats: "number >= 1 = 2",
      tag: type("string").pipe((text) => text + "!"),
      "note?": "string",
    });
    export type Booking = typeof Booking.infer;
    export const Count = type("string.numeric.parse").narrow((n, ctx) => n !== 13 || ctx.mustBe("not unlucky"));
    export type Count = typeof Count.infer;`,
};

const functions = (name: string) => `
  import type { Booking as ${name}Booking, Count as ${name}Count } from "./${name}.ts";
  export const ${name}Whole = (booking: ${name}Booking) => booking;
  export const ${name}Destructured = ({ seats, tag }: ${name}Booking) => tag + seats;
  export const ${name}List = (all: ${name}Booking[]) => all.map(({ tag }) => tag);
  export const ${name}Optional = (booking?: ${name}Booking) => booking?.tag ?? "none";
  export const ${name}Scalar = (count: ${name}Count) => count + 1;
  export const ${name}Wrapped = logged((booking: ${name}Booking) => booking.tag);
  /** @pure @batch */
  export const ${name}Batch = (keys: ${name}Booking[]) => keys.map(({ seats, tag }) => tag + seats);`;

Deno.test("a parameter is checked and transformed, once, by its schema", async (t) => {
  const names = Object.keys(LIBRARIES);
  using files = new TempProject({
    ...Object.fromEntries(Object.entries(LIBRARIES).map(([name, source]) => [`${name}.ts`, source])),
    "package.json": JSON.stringify({ dependencies: Object.fromEntries(names.map((name) => [name, "*"])) }),
    "functions.ts": "const logged = <I, O>(fn: (input: I) => O) => (input: I) => fn(input);" +
      names.map(functions).join(""),
  });
  Deno.symlinkSync(join(ROOT, "node_modules"), files.path("node_modules"), { type: "junction" });
  await using server = await Server.start(files);
  for (const name of names) {
    await t.step(name, async () => {
      const booking = { tag: "a" };
      assert.deepEqual(await server.mutate(`${name}Whole`, { booking }), { seats: 2, tag: "a!", note: null });
      assert.equal(await server.mutate(`${name}Destructured`, { seats: null, tag: "a", note: null }), "a!2");
      assert.deepEqual(await server.mutate(`${name}List`, { all: [booking, { tag: "b" }] }), ["a!", "b!"]);
      assert.equal(await server.mutate(`${name}Optional`, { booking }), "a!");
      assert.equal(await server.mutate(`${name}Optional`, { booking: null }), "none");
      assert.equal(await server.mutate(`${name}Scalar`, { count: "4" }), 5);
      assert.equal(await server.mutate(`${name}Wrapped`, { input: booking }), "a!");
      assert.deepEqual(await server.join(`${name}Batch`, [booking, { tag: "b" }]), ["a!2", "b!2"]);
      assertRefused(await server.tryMutate(`${name}Scalar`, { count: "13" }), 422, "count", "unlucky");
      const all = [booking, { tag: "b", seats: 0 }];
      assertRefused(await server.tryMutate(`${name}List`, { all }), 422, "all[1].seats");
    });
  }
});
