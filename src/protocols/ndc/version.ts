import { BadRequest } from "../../library/errors.ts";
import { quote } from "../../base/describe.ts";

/** The newest release of each supported minor version of the specification. */
export const NDC_VERSIONS = { "0.1": "0.1.7", "0.2": "0.2.13" } as const;
export type NdcVersion = keyof typeof NDC_VERSIONS;

/** The version that a caller's `X-Hasura-NDC-Version` asks for. It means `^version`, so a later patch is refused. */
export function negotiateVersion(header: string | null): NdcVersion {
  if (header === null || header === "0.2.0") return "0.2";
  const [, version, patch] = /^(0\.[12])\.(0|[1-9]\d*)(?:[-+][\w.+-]+)?$/.exec(header) ?? [];
  if (version && Number(patch) <= Number(NDC_VERSIONS[version as NdcVersion].slice(4))) {
    return version as NdcVersion;
  }
  const supported = Object.values(NDC_VERSIONS).join(" and ");
  throw new BadRequest(`X-Hasura-NDC-Version is ${quote(header)}, and this connector speaks NDC ${supported}`);
}
