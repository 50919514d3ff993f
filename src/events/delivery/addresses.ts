// SSRF protection for URLs that tenants supply.
import { lookup } from "node:dns/promises";
import { BlockList, isIP } from "node:net";
import { failPermanently, JobError } from "../job_error.ts";

/** IPv4 ranges that are not on the public internet. */
const PRIVATE_V4 =
  "0.0.0.0/8 10.0.0.0/8 100.64.0.0/10 127.0.0.0/8 169.254.0.0/16 172.16.0.0/12 192.0.0.0/24 192.0.2.0/24 192.88.99.0/24 192.168.0.0/16 198.18.0.0/15 198.51.100.0/24 203.0.113.0/24 224.0.0.0/3";
/** Of IPv6 only 2000::/3 is public, less its special ranges and those that wrap an IPv4 address. */
const [PUBLIC_V6, SPECIAL_V6] = ["2000::/3", "2001::/23 2001:db8::/32 2002::/16 3fff::/20"];

function listOf(ranges: string, family: "ipv4" | "ipv6"): BlockList {
  const list = new BlockList();
  for (const [network, bits] of ranges.split(" ").map((range) => range.split("/"))) {
    list.addSubnet(network!, Number(bits), family);
  }
  return list;
}

/** An unparsable address counts as private. */
export function isPrivateAddress(address: string): boolean {
  if (isIP(address) === 4) return listOf(PRIVATE_V4, "ipv4").check(address, "ipv4");
  const isIn = (ranges: string): boolean => listOf(ranges, "ipv6").check(address, "ipv6");
  return isIP(address) !== 6 || !isIn(PUBLIC_V6) || isIn(SPECIAL_V6);
}

export function parseHttpUrl(text: string): URL {
  const url = URL.parse(text);
  return url && /^https?:$/.test(url.protocol) ? url : failPermanently("The address is not an http or https URL");
}

export const hostOf = (url: URL): string => url.hostname.replace(/^\[|\]$/g, "");

const isAllowed = (): boolean => /^(?:1|true)$/i.test(Deno.env.get("NDC_DENO_ALLOW_PRIVATE_WEBHOOKS") ?? "");
const HINT = "NDC_DENO_ALLOW_PRIVATE_WEBHOOKS=1 allows that";

/** Throws if a URL is obviously private. It does no DNS lookup, so use it when a tenant saves a URL. */
export function checkPublicUrl(text: string): URL {
  const url = parseHttpUrl(text);
  const host = hostOf(url);
  const isLocal = isIP(host) ? isPrivateAddress(host) : /(?:^|\.)localhost\.?$/.test(host);
  return isLocal && !isAllowed() ? failPermanently(`${host} is a private address; ${HINT}`) : url;
}

export type HostResolver = (host: string) => Promise<readonly { address: string }[]>;

/** Returns the checked IP address. Connecting to it prevents DNS rebinding. */
export async function resolvePublicAddress(
  text: string,
  resolve: HostResolver = (host) => lookup(host, { all: true }),
): Promise<string> {
  const host = hostOf(checkPublicUrl(text));
  if (isIP(host) || isAllowed()) return host;
  const addresses = (await resolve(host)).map(({ address }) => address);
  if (addresses.length === 0) throw new JobError(`${host} has no address`);
  if (addresses.some(isPrivateAddress)) failPermanently(`${host} leads to a private address; ${HINT}`);
  return addresses.find((address) => isIP(address) === 4) ?? addresses[0]!;
}
