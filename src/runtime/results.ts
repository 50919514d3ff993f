import { EncodeState } from "../codec/encode_state.ts";
import type { Plan } from "../protocols/ndc/plan.ts";
import type { MaybePromise } from "../base/maybe_promise.ts";
import type { CallContext } from "./call_context.ts";
import { type Identity, roleOf } from "./auth/identity.ts";

export { type FieldArguments, readFieldArguments } from "../selection/field_arguments.ts";
import type { FieldArguments } from "../selection/field_arguments.ts";

/** Checks and encodes one result, waiting for the promises and computed fields that are selected. */
export function encodeResult(
  { encoder }: Plan,
  result: unknown,
  identity: Identity,
  context: CallContext | undefined,
  fieldArguments: FieldArguments,
  follow?: EncodeState["follow"],
): MaybePromise<unknown> {
  if (!encoder.stateful) return encoder.encode(result, 0, undefined);
  const state = new EncodeState(roleOf(identity), context, fieldArguments, context?.responseHeaders, follow);
  return state.complete(encoder.encode(result, 0, state));
}
