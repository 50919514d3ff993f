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
