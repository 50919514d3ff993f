/** One object of Hasura's metadata. */
export interface MetadataDocument {
  readonly kind: string;
  readonly version: string;
  // deno-lint-ignore no-explicit-any
  readonly definition: Readonly<Record<string, any>>;
}

/** Drops the members that are undefined, so that YAML and JSON say the same. */
export function createDocument(kind: string, definition: object, version: string = "v1"): MetadataDocument {
  return JSON.parse(JSON.stringify({ kind, version, definition }));
}

/** The configuration's `metadata` key, with its defaults filled in. */
export interface MetadataSettings {
  readonly subgraph: string;
  readonly link: string;
  readonly typePrefix: string;
  readonly roles: readonly string[];
  readonly sessionVariables: readonly string[];
  readonly forwardHeaders: readonly string[];
  readonly responseHeaders: readonly string[];
}

export const METADATA_DEFAULTS: MetadataSettings = {
  subgraph: "app",
  link: "functions",
  typePrefix: "",
  roles: [],
  sessionVariables: [],
  forwardHeaders: [],
  responseHeaders: [],
};

/** A list that is left out when it is empty. */
export const unlessEmpty = <T>(list: readonly T[]): readonly T[] | undefined => list.length > 0 ? list : undefined;
