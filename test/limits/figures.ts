// The figures that the limit tests try at their edges. table_test.ts checks that the manual states the same ones.
import calls from "./figures/calls.ts";
import collections from "./figures/collections.ts";
import consolePage from "./figures/console.ts";
import database from "./figures/database.ts";
import events from "./figures/events.ts";
import example from "./figures/example.ts";
import graphql from "./figures/graphql.ts";
import processes from "./figures/process.ts";
import project from "./figures/project.ts";
import server from "./figures/server.ts";
import types from "./figures/types.ts";

export const TABLES = [
  calls,
  collections,
  consolePage,
  database,
  events,
  example,
  graphql,
  processes,
  project,
  server,
  types,
];

export const LIMITS = {
  ...calls,
  ...collections,
  ...consolePage,
  ...database,
  ...events,
  ...example,
  ...graphql,
  ...processes,
  ...project,
  ...server,
  ...types,
};
