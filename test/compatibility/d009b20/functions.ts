// `manifest.json` was inferred from this file by commit d009b20, and records its digest: do not edit it.
import type { Context, Int, UUID } from "ndc-deno";

/** A shape on a canvas. */
export interface Shape {
  id: UUID;
  kind: "circle" | "square";
  size: Int;
  weight: bigint;
  drawnAt: Date;
  label?: string;
  tags: string[];
}

const SHAPES: Shape[] = [1, 2, 3].map((size) => ({
  id: `00000000-0000-4000-8000-00000000000${size}`,
  kind: size === 2 ? "square" : "circle",
  size,
  weight: 2n ** 53n + BigInt(size),
  drawnAt: new Date(size * 1000),
  tags: [],
}));

/** @collection */
export const shapes = (): Shape[] => SHAPES;

/** @pure */
export const shape = (size: Int): Shape | null => SHAPES[size - 1] ?? null;

/** @roles editor */
export function resize(shape: Shape, ctx: Context, factor: Int = 2): Promise<Shape> {
  return Promise.resolve({ ...shape, size: shape.size * factor, label: ctx.session["x-hasura-role"] });
}
