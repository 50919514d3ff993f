import { CliError } from "../../base/cli_error.ts";
import { quote } from "../../base/describe.ts";
import type { FunctionSpec } from "../../manifest/types.ts";
import type { GraphqlApi } from "../api/graphql_api.ts";

const DEFAULT_INTERVAL_MS = 1000;

/** How often the engine polls a collection for its subscribers. Undefined if it has no subscriptions. */
export function pollingInterval(
  { settings: { subscriptions } }: GraphqlApi,
  { name }: FunctionSpec,
): number | undefined {
  if (!subscriptions) return undefined;
  const { collections, interval = DEFAULT_INTERVAL_MS } = subscriptions === true ? {} : subscriptions;
  return collections?.includes(name) === false ? undefined : interval;
}

export function checkSubscriptions({ settings: { subscriptions }, manifest: { functions } }: GraphqlApi): void {
  const listed = typeof subscriptions === "object" ? subscriptions.collections ?? [] : [];
  const unknown = listed.find((listed) =>
    !functions.some(({ name, kind }) => name === listed && kind === "collection")
  );
  if (unknown !== undefined) {
    throw new CliError(`metadata.subscriptions names ${quote(unknown)}, which is not a collection`);
  }
}
