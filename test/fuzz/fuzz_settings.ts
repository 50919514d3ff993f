// A configuration is read or refused with a message, and the quick reader agrees with the validator.
import { isDeepStrictEqual } from "node:util";
import { parsePlainSettings } from "../../src/project/config/plain_settings.ts";
import { parseSettings } from "../../src/project/config/settings.ts";
import { CliError } from "../../src/base/cli_error.ts";
import { mutateBytes, mutateStructure } from "./mutations.ts";
import { Outcome, type Run } from "./outcome.ts";
import { randomFor } from "./values.ts";

const PLAIN = { $schema: "config.schema.json", functions: "functions.ts", strict: true };
const KEYS = Object.entries({
  ...PLAIN,
  schemaMode: "read",
  schemaLocation: ".\\schema.json",
  vendor: "vendor",
  preVendor: null,
  port: 8080,
  timeout: 1000,
  transactional: true,
  jwt: { key: { algorithm: "HS256", valueFromEnv: "KEY" }, audience: ["a"], cookie: "c", claimsLocation: "/a" },
  events: { directory: "events", concurrency: 2, retentionDays: 0.5, keys: { moves: ["a", "b"] }, redact: ["a"] },
  queryTags: { format: "standard", disabled: false },
  metadata: { subgraph: "app", roles: ["a"], sessionVariables: ["x-hasura-a"], forwardHeaders: ["Cookie"] },
  permissions: { net: false, read: ["./data"], env: true },
});

export function fuzzSettings({ seed, count, from = 0 }: Run) {
  const outcome = new Outcome();
  for (let index = from; index < from + count; index++) {
    const random = randomFor(seed, index);
    const valid = random.chance(0.2) ? PLAIN : Object.fromEntries(KEYS.filter(() => random.chance(0.3)));
    const text = random.chance(0.7)
      ? mutateStructure(random, valid)
      : new TextDecoder().decode(mutateBytes(random, JSON.stringify(valid, null, random.below(2))));
    const plain = parsePlainSettings(text);
    try {
      const settings = parseSettings(text, "config.json", random.chance(0.2));
      outcome.count("read");
      if (plain && !isDeepStrictEqual(plain, settings)) outcome.fault(index, "the two readers differ", text);
    } catch (error) {
      outcome.count("refused");
      if (!(error instanceof CliError && error.message.startsWith("config.json"))) {
        outcome.fault(index, `${error}`, text);
      } else if (plain) outcome.fault(index, "only the validator refuses it", text);
    }
  }
  return outcome;
}
