/**
 * Greets someone. The tag makes this a query; an export without it is a mutation.
 * @param name Whom to greet.
 * @pure
 */
export function hello(name: string = "world"): string {
  return `Hello, ${name}!`;
}
