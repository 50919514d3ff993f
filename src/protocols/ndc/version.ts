import { BadRequest } from "../../library/errors.ts";
import { quote } from "../../base/describe.ts";

/** The newest release of each generation of the specification that is spoken here. */
export const NDC_VERSIONS = { "0.1": "0.1.7", "0.2": "0.2.13" } as const;
export type NdcVersion = keyof typeof NDC_VERSIONS;

/** The generation that a caller's `X-Hasura-NDC-Version` asks for. It means `^version`, so a later patch is refused. */
export function negotiateVersion(header: string | null): NdcVersion {
  if (header === null || header === "0.2.0") return "0.2";
  const [, generation, patch] = /^(0\.[12])\.(0|[1-9]\d*)(?:[-+][\w.+-]+)?$/.exec(header) ?? [];
  if (generation && Number(patch) <= Number(NDC_VERSIONS[generation as NdcVersion].slice(4))) {
    return generation as NdcVersion;
  }
  const spoken = Object.values(NDC_VERSIONS).join(" and ");
  throw new BadRequest(`X-Hasura-NDC-Version is ${quote(header)}, and this connector speaks NDC ${spoken}`);
}
