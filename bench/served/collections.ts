import type { Int } from "ndc-deno";
import { database, type Select } from "ndc-deno/db";

interface Move {
  id: Int;
  driver_id: Int;
  status: string;
  miles: number;
}

const STATUSES = ["planned", "started", "delivered", "cancelled"];

const moves = (length: number): Move[] =>
  Array.from({ length }, (_, id) => ({
    id,
    driver_id: id * 7919 % length,
    status: STATUSES[id % 4]!,
    miles: id * 104729 % 99991 / 100,
  }));

const STORED = new Map([1000, 10_000, 100_000].map((size) => [size, moves(size)]));

// No index, so that a join which scanned once for each row would show.
const db = database<Record<string, Move>>({
  migrations: Object.fromEntries([1000, 10_000].map((size) => [
    `moves_${size}`,
    `create table moves_${size} as select id, id * 7919 % ${size} as driver_id, 'planned' as status, 1::float8 as miles
     from generate_series(0, ${size - 1}) as id; analyze moves_${size}`,
  ])),
});

/**
 * @collection
 * @key id
 */
export function inMemory(size: Int): Move[] {
  return STORED.get(size)!;
}

/**
 * @collection
 * @key id
 */
export function inSql(size: Int): Select<Move> {
  return db().selectFrom(`moves_${size}`).selectAll();
}

/** @pure */
export function byHand(status: string, least: number): Move[] {
  return STORED.get(100_000)!
    .filter((move) => move.status === status && move.miles > least)
    .sort((a, b) => b.miles - a.miles || a.id - b.id)
    .slice(0, 50);
}
