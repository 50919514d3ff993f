import { EncodeState } from "../codec/encode_state.ts";
import type { Plan } from "../protocols/ndc/plan.ts";
import type { JsonObject } from "../base/json.ts";
import type { MaybePromise } from "../base/maybe_promise.ts";
import type { CallContext } from "./call_context.ts";
import { type Identity, roleOf } from "./auth/identity.ts";

export type FieldArguments = EncodeState["fieldArguments"];
const NONE: FieldArguments = [];

/** The arguments of the plan's computed fields for each variable set. They are read before anything is called. */
export function readFieldArguments(
  { fieldCalls }: Pick<Plan, "fieldCalls">,
  sets: readonly (JsonObject | undefined)[],
): (at: number) => FieldArguments {
  if (fieldCalls.length === 0) return noArguments;
  const bound = fieldCalls.map(({ reader, given }) => reader.bind(given));
  const bySet = sets.map((set) => fieldCalls.map(({ reader }, i) => reader.fill(bound[i]!, set, false)!));
  return (at) => bySet[at]!;
}

const noArguments = (): FieldArguments => NONE;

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
