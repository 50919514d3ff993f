import { type JsonObject, parseExact, put } from "../../base/json.ts";
import { leafCodecOf } from "../../codec/leaf.ts";
import { Forbidden } from "../../library/errors.ts";
import type { FunctionSpec } from "../../manifest/types.ts";
import { unwrapType } from "../../manifest/walk.ts";
import type { RequestScope } from "../request_scope.ts";
import { roleOf } from "./identity.ts";

/**
 * Fills each `@preset` argument from the session, whatever was sent for it, unless a gateway has done so. As in the
 * engine's metadata, `admin` passes its own. `wrap` gives a value the form that the other arguments have.
 */
export function withPresets(
  scope: RequestScope,
  { name, presets, arguments: members }: FunctionSpec,
  given: JsonObject,
  wrap: (value: unknown) => unknown = (value) => value,
): JsonObject {
  if (!presets || !scope.fillsPresets || roleOf(scope.identity) === "admin") {
    return given;
  }
  const filled = { ...given };
  for (const { argument, variable } of presets) {
    const text = scope.identity.session[variable];
    if (text === undefined) {
      throw new Forbidden(
        `${name} takes ${argument} from the ${
          scope.services.verifier ? "claim" : "session variable"
        } ${variable}, which the caller lacks`,
      );
    }
    const type = unwrapType(members.find((member) => member.name === argument)!.type);
    const leaf = leafCodecOf(type, scope.registry.manifest.types, "decode");
    put(filled, argument, wrap(leaf?.fit(text) !== undefined ? text : parseIfJson(text)));
  }
  return filled;
}

/** Text that is not JSON stays text, and the argument's decoder then says what it should have been. */
function parseIfJson(text: string): unknown {
  try {
    return parseExact(text);
  } catch {
    return text;
  }
}
