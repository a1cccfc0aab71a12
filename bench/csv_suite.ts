/** CSV into SQLite and out again, beside the `sqlite3` shell. */
import { join } from "node:path";
import { ORDERS_COLUMNS, ordersCsv, ordersDatabase } from "./data.ts";
import { byTurns, measure, ours, remove, reportMemory, reportTime, WORK } from "./harness.ts";

const ROWS = 1_000_000, TURNS = 7;
const OWN = "csv-own.db", PEER = "csv-peer.db";
const OUR_SETTINGS = ["pragma page_size = 16384", "pragma cache_size = -32768"];
const TOTALS = "select count(*), sum(id), sum(qty), sum(round(price * 100)), " +
  "sum(length(customer || city || ordered || ifnull(note, ''))) from orders";

async function totalsOf(database: string): Promise<string> {
  return (await measure(["sqlite3", database, TOTALS], { runs: 1 })).stdout;
}

async function expectTotals(database: string, expected: string): Promise<void> {
  const actual = await totalsOf(database);
  if (actual !== expected) throw new Error(`${database} has the totals ${actual}, not ${expected}`);
}

function load(file: string, options: string) {
  const sql = `select import_file('${file}', 'orders', '${options}')`;
  return measure(ours("sql", OWN, sql), { runs: 1, before: () => remove(OWN) });
}

function peerLoad(file: string, isTyped: boolean) {
  const steps = isTyped
    ? [`create table orders (${ORDERS_COLUMNS})`, `.import --csv --skip 1 '${file}' orders`]
    : [`.import --csv '${file}' orders`];
  return measure(["sqlite3", PEER, ...OUR_SETTINGS, ...steps], {
    runs: 1,
    before: () => remove(PEER),
  });
}

function save(database: string) {
  const sql = "select export_file('select * from orders', 'csv-own.csv')";
  return measure(ours("sql", database, sql), { runs: 1, before: () => remove("csv-own.csv") });
}

export default async function (): Promise<void> {
  const csv = ordersCsv(ROWS), database = ordersDatabase(ROWS), totals = await totalsOf(database);

  const [typed, typedPeer] = await byTurns(TURNS, () => load(csv, "{}"), () => peerLoad(csv, true));
  await expectTotals(OWN, totals);
  reportTime("1M rows, CSV into a typed table", typed, "`sqlite3 .import`", typedPeer, {
    atLeast: 2,
  });
  const [text, textPeer] = await byTurns(
    TURNS,
    () => load(csv, '{types: "text"}'),
    () => peerLoad(csv, false),
  );
  await expectTotals(OWN, totals);
  reportTime(
    'the same with `types: "text"`',
    text,
    "`sqlite3 .import`",
    textPeer,
    { atLeast: 2 },
  );

  const shell = `sqlite3 -csv -header '${database}' 'select * from orders' > csv-peer.csv`;
  const [out, outPeer] = await byTurns(
    TURNS,
    () => save(database),
    () => measure(["sh", "-c", shell], { runs: 1, before: () => remove("csv-peer.csv") }),
  );
  await peerLoad(join(WORK, "csv-own.csv"), true);
  await expectTotals(PEER, totals);
  reportTime("1M rows out to CSV", out, "`sqlite3 -csv`", outPeer, { atLeast: 1 });
  reportMemory("peak memory, 1M rows in", typed, 200);
  reportMemory("peak memory, 1M rows out", out, 200);

  const large = await load(ordersCsv(ROWS * 10), "{}"), largeOut = await save(OWN);
  for (const { stdout } of [large, largeOut]) {
    if (!stdout.includes(`"inserted":${ROWS * 10},`)) {
      throw new Error(`rows are missing: ${stdout}`);
    }
  }
  reportTime("10M rows in", large, "1M rows", typed, { atMost: 12 });
  reportMemory("peak memory, 10M rows in", large, 200);
  reportMemory("peak memory, 10M rows out", largeOut, 200);
  remove(OWN, PEER, "csv-own.csv", "csv-peer.csv");
}
