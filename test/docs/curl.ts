import assert from "node:assert/strict";

/** The request that a `curl` command sends. It knows only the flags that the manual uses. */
export function requestOf(command: string) {
  const words = [...command.replaceAll("\\\n", " ").matchAll(/'([^']*)'|"([^"]*)"|\S+/g)].map((
    [word, single, double],
  ) => single ?? double ?? word);
  const headers: Record<string, string> = {};
  let path, body;
  for (let i = 1; i < words.length; i++) {
    if (words[i] === "-d") {
      body = words[++i];
      headers["content-type"] ??= "application/x-www-form-urlencoded";
    } else if (words[i] === "-H") {
      const [name, ...value] = words[++i]!.split(":");
      headers[name!.toLowerCase()] = value.join(":").trim();
    } else {
      path = /^(?:http:\/\/)?localhost:8080(\/.*)/.exec(words[i]!)?.[1];
      assert.ok(path, `${words[i]} is neither a known flag nor the connector's address`);
    }
  }
  return [path!, { method: body === undefined ? "GET" : "POST", headers, body }] as const;
}
