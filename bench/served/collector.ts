// Takes OTLP exports and drops them. A GET gives the bytes of spans so far, which shows that tracing was on.
let bytes = 0;

Deno.serve({ hostname: "127.0.0.1", port: Number(Deno.args.at(-1)) }, async (request) => {
  if (request.method === "GET") return Response.json(bytes);
  const { length } = await request.bytes();
  if (request.url.endsWith("/v1/traces")) bytes += length;
  return new Response(null, { headers: { "content-type": "application/x-protobuf" } });
});
