import { type Generation, NDC_VERSIONS } from "./version.ts";

/** The parts of the configuration that change what is published. */
export interface Publishing {
  readonly jwt: boolean;
  readonly transactional: boolean;
}

export interface CapabilitiesResponse {
  readonly version: string;
  readonly capabilities: Record<string, unknown>;
}

export function capabilitiesOf(publishing: Publishing, generation: Generation = "0.2"): CapabilitiesResponse {
  return {
    version: NDC_VERSIONS[generation],
    capabilities: {
      query: { variables: {}, explain: {} },
      mutation: { explain: {}, ...(publishing.transactional && { transactional: {} }) },
    },
  };
}

export function publishingOf(settings: { readonly jwt?: object; readonly transactional?: boolean }): Publishing {
  return { jwt: settings.jwt !== undefined, transactional: settings.transactional ?? false };
}
