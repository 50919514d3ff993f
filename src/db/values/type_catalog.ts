/** A Postgres type, with domains replaced by their base types. */
export interface CatalogType {
  readonly oid: number;
  /** Set for an array. */
  readonly element?: CatalogType;
  /** What separates an array's elements. */
  readonly delimiter?: string;
  /** Set for an enum, in its order. */
  readonly labels?: readonly string[];
}

export const OID = {
  int8: 20,
  json: 114,
  point: 600,
  float4: 700,
  float8: 701,
  circle: 718,
  date: 1082,
  timestamp: 1114,
  timestamptz: 1184,
  interval: 1186,
  jsonb: 3802,
} as const;

export const isJsonType = ({ oid }: CatalogType): boolean => oid === OID.json || oid === OID.jsonb;

/** The common built-in types and their arrays, which need no look-up. */
const BUILT_IN: readonly (readonly [element: number, array: number])[] = [
  [16, 1000], // bool
  [17, 1001], // bytea
  [21, 1005], // int2
  [23, 1007], // int4
  [25, 1009], // text
  [1043, 1015], // varchar
  [1700, 1231], // numeric
  [2950, 2951], // uuid
  [OID.int8, 1016],
  [OID.json, 199],
  [OID.float4, 1021],
  [OID.float8, 1022],
  [OID.date, 1182],
  [OID.timestamp, 1115],
  [OID.timestamptz, 1185],
  [OID.jsonb, 3807],
];

/** The given types, and every type that they are arrays or domains of. */
const LOOK_UP = `
  with recursive wanted (oid) as (
    select unnest($1::oid[])
    union select unnest(array[typbasetype, typelem]) from pg_catalog.pg_type join wanted using (oid))
  select oid, typbasetype, case when typinput = 'array_in'::regproc then typelem else 0 end, typdelim,
    (select json_agg(enumlabel order by enumsortorder) from pg_catalog.pg_enum where enumtypid = wanted.oid)
  from pg_catalog.pg_type join wanted using (oid)`;

type ReadRows = (text: string, parameter: string) => Promise<readonly (string | null)[][]>;

/** One database's types by OID. What an OID is an array or a domain of never changes, but an enum's labels may. */
export class TypeCatalog {
  readonly #types = new Map<number, CatalogType>(BUILT_IN.flatMap(([element, array]) => [
    [element, { oid: element }],
    [array, { oid: array, element: { oid: element }, delimiter: "," }],
  ]));

  has(oid: number): boolean {
    return this.#types.has(oid);
  }

  /** A type that has not been loaded counts as a plain scalar. */
  get(oid: number): CatalogType {
    return this.#types.get(oid) ?? { oid };
  }

  async load(oids: readonly number[], readRows: ReadRows, refreshesLabels = false): Promise<void> {
    const isEnum = ({ labels, element }: CatalogType): boolean => !!(labels ?? element?.labels);
    const missing = new Set(oids.filter((oid) => !this.has(oid) || (refreshesLabels && isEnum(this.get(oid)))));
    if (missing.size === 0) return;
    const rows = new Map((await readRows(LOOK_UP, `{${[...missing]}}`)).map((row) => [Number(row[0]), row]));
    const resolve = (oid: number): CatalogType => {
      const [, base, element, delimiter, labels] = rows.get(oid) ?? [];
      if (Number(base)) return resolve(Number(base));
      if (labels) return { oid, labels: JSON.parse(labels) };
      return Number(element) ? { oid, element: resolve(Number(element)), delimiter: delimiter! } : { oid };
    };
    for (const oid of rows.keys()) this.#types.set(oid, resolve(oid));
  }
}
