/**
 * What users' functions import as `ndc-deno/db`.
 * @module
 */
export { CamelCasePlugin, sql } from "kysely";
export type {
  ColumnType,
  Expression,
  ExpressionBuilder,
  Generated,
  GeneratedAlways,
  Insertable,
  JSONColumnType,
  Kysely,
  RawBuilder,
  Selectable,
  SelectQueryBuilder,
  SqlBool,
  Transaction,
  Updateable,
} from "kysely";
export { jsonArrayFrom, jsonBuildObject, jsonObjectFrom } from "kysely/helpers/postgres";
export { type Database, database, type DatabaseOptions, type DatabaseWithPool, type Select } from "./database.ts";
export type { Migration } from "./migrations.ts";
export { closeDatabase } from "./connection/shared_backend.ts";
export { where } from "./sql/where.ts";
