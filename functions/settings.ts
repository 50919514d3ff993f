// Call these at the top of a module, so that a wrong setting stops the start and not a booking.

/** A whole number from the environment. A blank counts as not set. */
export function wholeSetting(name: string, least: number, otherwise: number): number {
  const given = Deno.env.get(name)?.trim();
  if (!given) return otherwise;
  if (/^\d{1,9}$/.test(given) && Number(given) >= least) return Number(given);
  throw new Error(`${name} must be a whole number from ${least} to 999999999, not "${given}"`);
}

/** An address from the environment, with no slash at its end. */
export function urlSetting(name: string, otherwise: string): string {
  const given = Deno.env.get(name)?.trim() || otherwise;
  if (given.includes("://") && URL.canParse(given)) return given.replace(/\/+$/, "");
  // The value is not shown, since an address may hold a password.
  throw new Error(`${name} must be a whole address, such as ${otherwise}`);
}
