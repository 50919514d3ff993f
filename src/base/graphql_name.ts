/** A legal GraphQL name that is as close to `text` as can be. */
export function legalName(text: string): string {
  const ascii = text.replaceAll("ß", "ss").normalize("NFKD").replace(/\p{M}/gu, "").replace(
    /\P{ASCII}/gu,
    (c) => `u${c.codePointAt(0)!.toString(16)}`,
  );
  return ascii.replace(/\W+/g, "_").replace(/^_+/, "_").replace(/^(?=\d|$)/, "_");
}
