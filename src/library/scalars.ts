// The brands are optional members, so a plain value is assignable with no cast. Inference reads `__ndcScalar`.

/** A whole number from -2^31 to 2^31 - 1. */
export type Int = number & { readonly __ndcScalar?: "Int" };

/** A whole number from -2^63 to 2^63 - 1, sent as a string. */
export type Int64 = bigint & { readonly __ndcScalar?: "Int64" };

/** An exact decimal number as text, such as `"12.50"`. Collections compare, sort and sum it by value. */
export type Decimal = string & { readonly __ndcScalar?: "Decimal" };

/** A UUID: 8-4-4-4-12 hexadecimal digits. */
export type UUID = string & { readonly __ndcScalar?: "UUID" };

/** A calendar date: `YYYY-MM-DD`. */
export type IsoDate = string & { readonly __ndcScalar?: "IsoDate" };
