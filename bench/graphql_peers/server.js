// node server.js mercurius|yoga --host HOST --port PORT. It is copied beside functions.js and the installed packages.
import { createServer } from "node:http";
import process from "node:process";
import { hello, row, rows } from "./functions.js";

const typeDefs = `
  type Stop { id: Float!, name: String!, lat: Float!, lon: Float! }
  type Row { id: Float!, status: String!, driver: String, pickup: Stop!, delivery: Stop! }
  type Query { hello(name: String!): String!, row(id: Float!): Row!, rows(from: Float!, count: Float!): [Row!]! }`;
const resolvers = {
  Query: {
    hello: (_, { name }) => hello(name),
    row: (_, { id }) => row(id),
    rows: (_, { from, count }) => rows(from, count),
  },
};

const [name, , host, , port] = process.argv.slice(2);
if (name === "mercurius") {
  const app = (await import("fastify")).default();
  app.register((await import("mercurius")).default, { schema: typeDefs, resolvers, jit: 1 });
  app.get("/health", () => "");
  await app.listen({ host, port: Number(port) });
} else {
  const { createSchema, createYoga } = await import("graphql-yoga");
  createServer(createYoga({ schema: createSchema({ typeDefs, resolvers }) })).listen(Number(port), host);
}
