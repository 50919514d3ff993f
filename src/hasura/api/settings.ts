/** The configuration's `metadata` key, with its defaults filled in. */
export interface MetadataSettings {
  readonly subgraph: string;
  readonly link: string;
  readonly typePrefix: string;
  readonly roles: readonly string[];
  readonly sessionVariables: readonly string[];
  readonly forwardHeaders: readonly string[];
  readonly responseHeaders: readonly string[];
  /** For Hasura v3. `interval` is in milliseconds. */
  readonly subscriptions: boolean | { readonly collections?: readonly string[]; readonly interval?: number };
  /** For Hasura v2: the table of a model, by the name that `@references model` gives it. */
  readonly tables: Readonly<
    Record<string, { readonly source?: string; readonly schema?: string; readonly name?: string }>
  >;
}

export const METADATA_DEFAULTS: MetadataSettings = {
  subgraph: "app",
  link: "functions",
  typePrefix: "",
  roles: [],
  sessionVariables: [],
  forwardHeaders: [],
  responseHeaders: [],
  subscriptions: false,
  tables: {},
};
