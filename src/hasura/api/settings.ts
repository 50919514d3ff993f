export const METADATA_DEFAULTS = {
  subgraph: "app",
  link: "functions",
  typePrefix: "",
  roles: [] as readonly string[],
  sessionVariables: [] as readonly string[],
  forwardHeaders: [] as readonly string[],
  responseHeaders: [] as readonly string[],
};

/** The configuration's `metadata` key, with its defaults filled in. */
export type MetadataSettings = Readonly<typeof METADATA_DEFAULTS>;
