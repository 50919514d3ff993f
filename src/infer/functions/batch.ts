import type { FunctionNode } from "./exports.ts";
import { nonNullNode, type ParameterNode } from "../types/graph.ts";

/** A `@batch` function as it is published: `(keys: {id}[]) => R[]` becomes `(id) => R`. */
export function unwrapBatch(node: FunctionNode): FunctionNode {
  if (!node.tags.batch) return node;
  const refuse = (message: string): FunctionNode => ({
    ...node,
    findings: [...node.findings, { code: "batch-signature", message, at: node.at, blocking: true }],
  });
  const [keys, ...more] = node.parameters.filter((parameter) => nonNullNode(parameter.type).shape.kind !== "context");
  const list = keys?.type.shape;
  if (!keys || more.length > 0 || list?.kind !== "array" || list.set || list.of.shape.kind !== "object") {
    return refuse("a @batch function takes one array of objects");
  }
  const { shape } = node.result;
  if (shape.kind !== "array" || shape.set) return refuse("a @batch function returns an array");
  if (keys.schema && !keys.schema.each) {
    return refuse("the schema of a @batch function describes one key, not the array");
  }
  const key: ParameterNode = {
    ...keys,
    type: list.of,
    destructured: true,
    schema: keys.schema && { ...keys.schema, each: undefined },
  };
  return {
    ...node,
    parameters: node.parameters.map((parameter) => parameter === keys ? key : parameter),
    result: shape.of,
  };
}
