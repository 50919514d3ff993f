import { leafCodecOf } from "../../codec/leaf.ts";
import { Forbidden } from "../../library/errors.ts";
import type { Definitions, FunctionSpec } from "../../manifest/types.ts";
import { unwrapType } from "../../manifest/walk.ts";
import { type JsonObject, parseExact, put } from "../../base/json.ts";
import { type Identity, roleOf } from "./identity.ts";

/**
 * In JWT mode, the arguments with each `@preset` one taken from the claims, whatever was sent for it. As in the engine's
 * metadata, `admin` passes its own. `wrap` gives a value the form that the others have.
 */
export function withPresets(
  { name, presets = [], arguments: members }: FunctionSpec,
  types: Definitions,
  given: JsonObject,
  identity: Identity,
  wrap: (value: unknown) => unknown = (value) => value,
): JsonObject {
  if (roleOf(identity) === "admin") return given;
  const filled = { ...given };
  for (const { argument, variable } of presets) {
    const text = identity.session[variable];
    if (text === undefined) {
      throw new Forbidden(`${name} takes ${argument} from the claim ${variable}, which the caller lacks`);
    }
    const leaf = leafCodecOf(unwrapType(members.find((member) => member.name === argument)!.type), types, "decode");
    put(filled, argument, wrap(leaf?.fit(text) !== undefined ? text : asJson(text)));
  }
  return filled;
}

/** Text that is not JSON stays text, and the argument's decoder then says what it should have been. */
function asJson(text: string): unknown {
  try {
    return parseExact(text);
  } catch {
    return text;
  }
}
