const places = `
create function miles_between(lat1 float8, lon1 float8, lat2 float8, lon2 float8) returns float8 immutable
  return 7917.6 * asin(least(1, sqrt(sind((lat2 - lat1) / 2) ^ 2 + cosd(lat1) * cosd(lat2) * sind((lon2 - lon1) / 2) ^ 2)));

create table regions (
  id integer generated always as identity primary key,
  name text not null unique,
  latitude float8 not null,
  longitude float8 not null,
  radius_miles float8 not null
);

-- Where regions overlap, the smallest wins.
create function region_at(lat float8, lon float8) returns integer stable return (
  select id from regions where miles_between(lat, lon, latitude, longitude) <= radius_miles
  order by radius_miles, id limit 1
);

create table rooftops (
  id integer generated always as identity primary key,
  name text not null,
  location_id integer,
  allows_triangle boolean not null default false
);

create table locations (
  id integer generated always as identity primary key,
  customer_id integer not null references rooftops,
  place_key text not null,
  name text not null,
  nickname text,
  address text not null,
  address_one text not null,
  address_two text,
  city text not null,
  state text not null,
  zip text not null,
  latitude float8 not null,
  longitude float8 not null,
  place_id text,
  timezone text not null,
  type text not null,
  active boolean not null default true,
  schedule jsonb,
  unique (customer_id, place_key)
);
alter table rooftops add foreign key (location_id) references locations;

create table lanes (
  id integer generated always as identity primary key,
  customer_id integer not null references rooftops,
  pickup_location_id integer not null references locations,
  delivery_location_id integer not null references locations,
  distance_miles float8 not null,
  unique (pickup_location_id, delivery_location_id)
);
create index on lanes (delivery_location_id);
create index on lanes (customer_id);`;

const contracts = `
create table contracts (
  id integer generated always as identity primary key,
  customer_id integer not null references rooftops,
  starts_on date not null,
  ends_on date,
  bands jsonb not null
);
create index on contracts (customer_id);

create table workflowsets (
  id integer generated always as identity primary key,
  customer_id integer not null references rooftops,
  name text not null,
  pickup_workflow text not null default 'standard',
  delivery_workflow text not null default 'standard',
  contract_id integer references contracts
);
create index on workflowsets (customer_id);`;

const moves = `
create sequence job_ids as integer;

create table moves (
  id integer generated always as identity primary key,
  customer_id integer not null references rooftops,
  lane_id integer not null references lanes,
  job_id integer not null,
  cardinality integer not null,
  scenario_key text not null,
  usecase_key text not null,
  move_type text not null,
  class text not null,
  consumer_at_pickup integer not null default 0,
  consumer_type text,
  consumer_name text,
  consumer_phone text,
  pickup_name text not null,
  delivery_name text not null,
  ready_by timestamptz not null,
  earliest_available_time timestamptz not null,
  message text,
  status text,
  driver_id integer,
  driver_name text,
  hangtag_scanned_at timestamptz,
  pickup_started timestamptz,
  pickup_arrived timestamptz,
  pickup_successful timestamptz,
  delivery_started timestamptz,
  delivery_arrived timestamptz,
  delivery_successful timestamptz,
  cancel_status text,
  cancel_reason text,
  cancel_requested_at timestamptz,
  canceled_at timestamptz,
  settled boolean not null default false,
  active integer not null default 1,
  vehicle_stock text,
  vehicle_vin text,
  vehicle_year text,
  vehicle_make text,
  vehicle_model text,
  vehicle_color text,
  manual_flag boolean,
  weight_class integer not null default 1,
  reference_num text,
  dealer_contact text,
  special_instructions text,
  workflowset_id integer references workflowsets,
  pickup_workflow_data jsonb,
  delivery_workflow_data jsonb,
  pickup_photos text[] not null default '{}',
  delivery_photos text[] not null default '{}',
  sla_id integer,
  third_party_payer integer,
  config jsonb,
  createdat timestamptz not null default now(),
  updatedat timestamptz not null default now(),
  unique (job_id, cardinality)
);
create index on moves (customer_id, id);
create index on moves (customer_id, status, id);
create index on moves (customer_id, ready_by);
create index on moves (status, id);
create index on moves (ready_by);
create index on moves (lane_id);
create index on moves (scenario_key, id);
create index on moves (reference_num) where reference_num is not null;
create index on moves (id) where coalesce(cancel_status, 'not cancelled') = 'pending';

-- For duplicate_check, which looks only at moves in progress.
create index on moves (customer_id, upper(reference_num)) where delivery_successful is null and canceled_at is null;
create index on moves (customer_id, upper(vehicle_stock)) where delivery_successful is null and canceled_at is null;
create index on moves (customer_id, upper(vehicle_vin)) where delivery_successful is null and canceled_at is null;

-- For settlement.
create index on moves ((coalesce(delivery_successful, canceled_at))) where not settled and active = 1;

create table idempotency_keys (
  customer_id integer not null,
  key text not null,
  digest text not null,
  outcome json not null,
  createdat timestamptz not null default now(),
  primary key (customer_id, key)
);`;

const charges = `
create table invoices (
  id integer generated always as identity primary key,
  customer_id integer not null references rooftops,
  third_party_payer integer,
  month text not null,
  unique nulls not distinct (customer_id, third_party_payer, month)
);

create table charges (
  id integer generated always as identity primary key,
  move_id integer not null unique references moves,
  invoice_id integer references invoices,
  type text not null default 'move',
  disputed boolean not null default false,
  dispute_reason text,
  amount numeric(12, 2) not null,
  discount_amount numeric(12, 2) not null default 0,
  discount_reason text,
  paid_amount numeric(12, 2) not null default 0,
  details jsonb not null
);`;

const demonstration = `
insert into regions (name, latitude, longitude, radius_miles) values ('Contiguous United States', 39.83, -98.58, 1700);
insert into rooftops (name, allows_triangle) values ('Demonstration Motors', true);
insert into locations
  (customer_id, place_key, name, address, address_one, city, state, zip, latitude, longitude, timezone, type)
values (
  1, '23220 100 demonstration way', 'Demonstration Motors', '100 Demonstration Way, Richmond, VA 23220',
  '100 Demonstration Way', 'Richmond', 'VA', '23220', 37.5498, -77.4588, 'America/New_York', 'customer'
);
update rooftops set location_id = 1;
insert into workflowsets (customer_id, name) values (1, 'Standard');
insert into contracts (customer_id, starts_on, bands) values (1, '2000-01-01', '[
  {"class": "stranded", "distance_start": 0, "distance_end": 10, "type": "flat", "rates": [40, 44, 48, 56, 64, 72]},
  {"class": "stranded", "distance_start": 10, "distance_end": 30, "type": "flat", "rates": [60, 66, 72, 84, 96, 108]},
  {"class": "stranded", "distance_start": 30, "type": "per", "rates": [2, 2.2, 2.4, 2.8, 3.2, 3.6]},
  {"class": "base", "distance_start": 0, "distance_end": 10, "type": "flat", "rates": [30, 33, 36, 42, 48, 54]},
  {"class": "base", "distance_start": 10, "distance_end": 30, "type": "flat", "rates": [45, 49.5, 54, 63, 72, 81]},
  {"class": "base", "distance_start": 30, "type": "per", "rates": [1.5, 1.65, 1.8, 2.1, 2.4, 2.7]}
]');`;

// With a foreign key, recording an event would wait for a locked move while it holds the lock on the ids.
const events = `
create table events (
  id bigint generated always as identity primary key,
  job_key text not null unique,
  name text not null,
  move_id integer not null,
  customer_id integer not null,
  occurred_at timestamptz not null,
  data jsonb not null
);
create index on events (customer_id, id);
create index on events (move_id, id);
create index on events (occurred_at);

create table webhooks (
  customer_id integer primary key references rooftops,
  url text not null,
  secret text not null
);`;

// The age of the coordinates that Google gave earlier is unknown, so they are due at once.
const geocoding = `
alter table locations add column geocoded_at timestamptz;
update locations set geocoded_at = 'epoch' where place_id is not null;
create index on locations (geocoded_at) where geocoded_at is not null;`;

export const migrations = {
  "moves 1: places": places,
  "moves 2: contracts": contracts,
  "moves 3: moves": moves,
  "moves 4: charges": charges,
  "moves 5: demonstration rooftop": demonstration,
  "moves 6: events": events,
  "moves 7: geocoding": geocoding,
};
