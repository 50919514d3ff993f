/** A whole number from the environment. A blank counts as not set. */
export function wholeSetting(name: string, least: number, otherwise: number): number {
  const given = Deno.env.get(name)?.trim();
  if (!given) return otherwise;
  if (/^\d{1,9}$/.test(given) && Number(given) >= least) return Number(given);
  throw new Error(`${name} must be a whole number from ${least} to 999999999, not "${given}"`);
}

/** An address from the environment, with no slash at its end. */
export const urlSetting = (name: string, otherwise: string): string =>
  (Deno.env.get(name)?.trim() || otherwise).replace(/\/+$/, "");
