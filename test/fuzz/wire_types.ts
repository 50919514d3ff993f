import { Ajv } from "ajv";
import { ROOT } from "../support/project.ts";

const SCHEMA = Deno.readTextFileSync(
  `${ROOT}node_modules/@hasura/ndc-sdk-typescript/dist/schema/schema.generated.json`,
);
const ajv = new Ajv({ strict: false, validateFormats: false }).addSchema(JSON.parse(SCHEMA), "ndc");

/** The check of a reply, by the JSON Schema of Hasura's SDK. */
export const wireType = (name: string) => ajv.getSchema(`ndc#/properties/${name}_response`)!;
