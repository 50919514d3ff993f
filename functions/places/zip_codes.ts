import { invalid } from "../refusals.ts";
import { type Address, oneLine, plainForm } from "./address.ts";
import type { Found, Point } from "./types.ts";

/** Some megabytes, so it is read at the first address. */
const table = async (): Promise<typeof import("zipcodes")> => (await import("zipcodes")).default;

/** The table has their ZIP codes, but not their names. */
const TERRITORIES = {
  "Puerto Rico": "PR",
  "Virgin Islands": "VI",
  "Guam": "GU",
  "American Samoa": "AS",
  "Northern Mariana Islands": "MP",
};

const lettersOf = (name: string): string => name.toUpperCase().replace(/[^A-Z]/g, "");

/** The two letters of a state, from those or from its name. */
export async function stateCode(state: string, field: string): Promise<string> {
  const wanted = lettersOf(state);
  const names = Object.entries({ ...(await table()).states.full, ...TERRITORIES });
  const found = names.find(([name, code]) => code === wanted || lettersOf(name) === wanted);
  if (found) return found[1];
  throw invalid(`${field}.state`, `${field}.state: there is no state "${state}"`, "address_invalid");
}

/** Places an address at the centre of its ZIP code. The street is taken on trust. */
export async function findByZip(address: Address, field: string): Promise<Found> {
  const { zip, city, state, address_one, address_two } = address;
  const zipcodes = await table();
  // A code that is newer than the table still shares its first three digits with others of its city.
  const area = zipcodes.lookup(zip) ??
    zipcodes.lookupByName(city, state).find((other) => other.zip.startsWith(zip.slice(0, 3)));
  if (!area || (!area.latitude && !area.longitude)) {
    throw invalid(`${field}.zip`, `${field}.zip: no place is known for the ZIP code ${zip}`, "address_invalid");
  }
  if (area.state !== state) {
    throw invalid(`${field}.zip`, `${field}.zip: ${zip} is in ${area.state}, not in ${state}`, "address_invalid");
  }
  return {
    place_key: `${zip} ${plainForm(address_one, address_two)}`,
    place_id: null,
    address: oneLine({ ...address, city: plainForm(city) === plainForm(area.city) ? area.city : city }),
    latitude: area.latitude,
    longitude: area.longitude,
  };
}

/** The state or province of an address on one line. That of a territory has no letters, so its ZIP code tells. */
export async function stateIn(line: string): Promise<string | undefined> {
  const letters = /, ([A-Z]{2})(?: [A-Z\d][A-Z\d -]*)?(?:, [^,]+)?$/.exec(line)?.[1];
  const zip = /[, ] ?(\d{5})(?:-\d{4})?(?:, [^,]+)?$/.exec(line)?.[1];
  return letters ?? (zip && (await table()).lookup(zip)?.state);
}

/** The centre of a ZIP code, or of the one nearest to `near` if the table lacks it. */
export async function zipCentre(zip: string, near: Point): Promise<Point> {
  const zipcodes = await table();
  const own = zipcodes.lookup(zip);
  const { latitude, longitude } = own?.latitude ? own : zipcodes.lookupByCoords(near.latitude, near.longitude)!;
  return { latitude, longitude };
}
