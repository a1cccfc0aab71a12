/** Files and a GROUP BY beside DuckDB, which works on a table of its own, with both cores. */
import { join } from "node:path";
import { ordersCsv, ordersDatabase } from "./data.ts";
import {
  type Bound,
  byTurns,
  measure,
  ours,
  remove,
  reportMemory,
  reportTime,
  ROOT,
} from "./harness.ts";

const ROWS = 1_000_000, TURNS = 7;
const OWN = "duckdb-own.db", PEER = "duckdb-peer.duckdb", SOURCE = "duckdb-source.duckdb";
const TOTALS = "select count(*), sum(id), sum(qty), sum(length(customer || city || ordered))";
const GROUPS =
  "select count(*), sum(total) from (select customer, sum(qty) total from orders group by 1)";

const duck = (database: string, sql: string) => [
  ...[Deno.execPath(), "run", "-A", "--config", join(ROOT, "deno.json")],
  ...[join(ROOT, "bench", "duckdb_peer.ts"), database, sql],
];
const once = (command: string[], ...stale: string[]) => () =>
  measure(command, { runs: 1, before: () => remove(...stale) });
const answer = async (command: string[]) => (await once(command)()).stdout.trim();

function expect(found: string, wanted: string): void {
  if (found !== wanted) throw new Error(`the totals are ${found}, not ${wanted}`);
}

const loading = (file: string) => ours("sql", OWN, `select import_file('${file}', 'orders')`);
const saving = (database: string, file: string) =>
  ours("sql", database, `select export_file('select * from orders', '${file}')`);

async function compare(ending: string, name: string, bounds: Bound[]): Promise<void> {
  const file = `duckdb-peer.${ending}`, ownFile = `duckdb-own.${ending}`;
  const totals = await answer(duck(SOURCE, `${TOTALS} from orders`));
  const [ownOut, peerOut] = await byTurns(
    TURNS,
    once(saving(ordersDatabase(ROWS), ownFile)),
    once(duck(SOURCE, `copy orders to '${file}'`)),
  );
  expect(await answer(duck(":memory:", `${TOTALS} from '${ownFile}'`)), totals);
  const create = duck(PEER, `create table orders as from '${file}'`);
  const [ownIn, peerIn] = await byTurns(TURNS, once(loading(file), OWN), once(create, PEER));
  expect(await answer(["sqlite3", OWN, `${TOTALS} from orders`]), totals);
  reportTime(`1M rows from ${name}`, ownIn, "DuckDB", peerIn, { asShare: true, ...bounds[0] });
  reportTime(`1M rows to ${name}`, ownOut, "DuckDB", peerOut, { asShare: true, ...bounds[1] });
  if (ending === "parquet") {
    reportMemory("peak memory, 1M rows from Parquet", ownIn, 250);
    reportMemory("peak memory, 1M rows to Parquet", ownOut, 250);
  }
  remove(file, ownFile, PEER);
}

export default async function (): Promise<void> {
  remove(SOURCE);
  await answer(duck(SOURCE, `create table orders as from '${ordersCsv(ROWS)}'`));
  await compare("csv", "CSV", []);
  await compare("jsonl", "JSON Lines", []);
  await compare("parquet", "Parquet", [{ atMost: 1.3 }, { atMost: 2 }]);

  const [own, peer] = await byTurns(
    TURNS,
    once(ours("sql", "--format", "csv", OWN, GROUPS)),
    once(duck(SOURCE, GROUPS)),
  );
  expect(own.stdout.trim().split("\n")[1]!.replace(",", "|"), peer.stdout.trim());
  reportTime("`group by`, 1M rows into 100,000 groups", own, "DuckDB", peer, { asShare: true });

  const large = "duckdb-large.parquet";
  await answer(duck(SOURCE, `copy (select orders.* from range(10), orders) to '${large}'`));
  const largeIn = await once(loading(large), OWN)();
  const largeOut = await once(saving(OWN, large))();
  expect(await answer(duck(":memory:", `select count(*) from '${large}'`)), `${ROWS * 10}`);
  reportMemory("peak memory, 10M rows from Parquet", largeIn, 250);
  reportMemory("peak memory, 10M rows to Parquet", largeOut, 250);
  remove(large, OWN, SOURCE);
}
