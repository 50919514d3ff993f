import { CodecEmitter } from "./codec_emitter.ts";
import type { LeafCodec } from "./leaf.ts";
import { CONTAINER_WORDS } from "./reply_budget.ts";

/** The least JSON for a value of each scalar that is not sent as a string. */
const FIXED_SIZES: Partial<Record<LeafCodec["scalar"], number>> = { number: 1, Int: 1, boolean: 4 };

/** Adds the budget and coercion to the shared templates. A container charges for its keys and punctuation. */
export class EncoderEmitter extends CodecEmitter {
  override leaf(leaf: LeafCodec, value: string): string {
    const convert = `(s.unionPass === "exact" ? ${this.constant(leaf.fitExact)} : ${this.constant(leaf.fit)})`;
    const converted = super.leaf(leaf, value, convert);
    const size = FIXED_SIZES[leaf.scalar];
    return size ? `(s.budget.credit -= ${size}, ${converted})` : `${this.constant(chargeText)}(s.budget, ${converted})`;
  }

  /** An expression that charges for an object with these keys. */
  chargeObject(keys: readonly string[]): string {
    const bytes = keys.reduce((sum, key) => sum + key.length + 4, 1);
    return `s.budget.charge(${bytes}, ${CONTAINER_WORDS + keys.length})`;
  }

  /** Converts the array `v` by `element`, an expression of `x`, in slices if it is long. */
  array(element: string): string {
    const later = this.define(() => `const x = v; return ${element};`);
    const checkpoint = "if (b.credit < 0) b.refill(); " +
      `if (b.shouldYield && s.mustPostpone()) return s.postpone(v, o, at, d, ${later}); `;
    return `const b = s.budget;\nb.charge(v.length + 1, v.length + ${2 * CONTAINER_WORDS});\n${
      this.loop(element, "o", checkpoint)
    }`;
  }
}

function chargeText(budget: { credit: number }, text: string): string {
  budget.credit -= text.length + 2;
  return text;
}
