// The image's health check. A slim base has no curl.
const named = Deno.env.get("HASURA_CONNECTOR_HOST")?.trim().replace(/^\[(.*)\]$/, "$1");
const host = !named || named === "0.0.0.0" || named === "::" ? "127.0.0.1" : named;
const port = Deno.env.get("HASURA_CONNECTOR_PORT")?.trim() || 8080;
const url = `http://${host.includes(":") ? `[${host}]` : host}:${port}/health`;

// A proxy that is set for the functions cannot reach this container's loopback.
Deno.env.set("NO_PROXY", "*");
const outcome = await fetch(url).then(({ status }) => status, (error) => error.message);
if (outcome !== 200) console.error("%s: %s", url, outcome);
Deno.exit(outcome === 200 ? 0 : 1);
