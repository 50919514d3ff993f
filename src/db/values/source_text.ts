// JavaScript cannot hold all that Postgres stores: long JSON numbers, the bounds of an array. Such a value remembers
// the text that it was read from, so that writing it back unchanged loses nothing.
import { createHiddenProperty } from "../../base/hidden_property.ts";
import type { CatalogType } from "./type_catalog.ts";

export interface SourceText {
  readonly type: CatalogType;
  readonly text: string;
}

export const { set: attachSourceText, get: sourceTextOf } = createHiddenProperty<SourceText>();
