/** `odbc_copy` and `sync` on real servers, beside our own read, write and `replace`. */
import assert from "node:assert/strict";
import { ordersDatabase } from "./data.ts";
import {
  byTurns,
  measure,
  ours,
  printRow,
  remove,
  reportMemory,
  reportTime,
  type Server,
  verdict,
} from "./harness.ts";

/** `BENCH_ROWS` makes a trial run short. */
const ROWS = Number(Deno.env.get("BENCH_ROWS") ?? 1_000_000), OUT = "copy-out.db";
const ORDERS = "create table orders (id integer primary key, customer varchar(40), " +
  "city varchar(40), ordered date, qty integer, price decimal(10, 2), paid smallint, note varchar(100))";
const TOTALS = "select count(*), sum(qty), sum(price), max(ordered) from orders";

const copy = (from: Server, tables: string, to: Server, options = "") =>
  ours(
    "sql",
    ":memory:",
    `select odbc_copy('${from.connection}', '${tables}', '${to.connection}', '${options}')`,
  );

const write = (to: Server, options = "", query = "select * from orders") =>
  ours(
    "sql",
    ordersDatabase(ROWS),
    `select odbc_write('${query}', '${to.connection}', 'orders', '${options}')`,
  );

/** Copies the orders into an empty table, and checks what has arrived. */
async function copyOrders(from: Server, to: Server) {
  const before = () => to.sql("truncate table orders");
  const result = await measure(copy(from, "orders", to), { runs: 1, before });
  assert.equal(to.sql(TOTALS), from.sql(TOTALS));
  return result;
}

/** Each run finds the rows of a fresh load, of which one in a hundred has changed. */
async function syncBesideReplace(name: string, server: Server, afterLoad: string): Promise<void> {
  const query =
    "select id, customer, city, ordered, qty + (id % 100 = 0) qty, price, paid, note from orders";
  const before = async () => {
    server.sql("truncate table orders");
    await measure(write(server), { runs: 1 });
    server.sql(afterLoad);
  };
  let totals: string | undefined;
  const load = (options: string) => async () => {
    const result = await measure(write(server, options, query), { runs: 1, before });
    const found = server.sql(TOTALS);
    assert.equal(found, totals ??= found);
    return result;
  };
  const [replaced, synced] = await byTurns(
    3,
    load('{mode: "replace"}'),
    load('{mode: "sync", key: "id"}'),
  );
  reportTime(`\`sync\` with 1% changed, ${name}`, synced, "`replace`", replaced, { atMost: 1 });
}

async function manyTables(postgres: Server, mariadb: Server): Promise<void> {
  const names = Array.from({ length: 200 }, (_, i) => `small_${i}`);
  postgres.sql(
    names.map((name) =>
      `${ORDERS.replace("orders", name)}; insert into ${name} select * from orders where id <= 100`
    ).join(";"),
  );
  const before = () => mariadb.sql(`drop table if exists ${names}`);
  const { seconds } = await measure(copy(postgres, "small_*", mariadb), { runs: 1, before });
  const all = names.map((name) => `select id from ${name}`).join(" union all ");
  assert.equal(mariadb.sql(`select count(*) from (${all}) t`), "20000");
  const target = verdict(seconds, { atMost: 10 }, " s");
  printRow("200 new tables of 100 rows", `${seconds.toPrecision(3)} s`, "", "", target);
}

export default async function (): Promise<void> {
  // By URL, so that this file's type check does not reach into the tests.
  const servers = await import(new URL("../tests/support/servers.ts", import.meta.url).href);
  using postgres: Server = servers.startPostgres();
  using mariadb: Server = servers.startMariadb(
    "--innodb-log-file-size=256M",
    "--innodb-buffer-pool-size=1G",
  );
  for (const server of [postgres, mariadb]) server.sql(ORDERS);
  await syncBesideReplace("PostgreSQL", postgres, "vacuum analyze orders");
  await syncBesideReplace("MariaDB", mariadb, "analyze table orders");

  const read = await measure(
    ours(
      "sql",
      OUT,
      `select odbc_read('${postgres.connection}', 'select * from orders', 'orders')`,
    ),
    { before: () => remove(OUT) },
  );
  remove(OUT);
  const [written, copied] = await byTurns(
    5,
    () => measure(write(mariadb), { runs: 1, before: () => mariadb.sql("truncate table orders") }),
    () => copyOrders(postgres, mariadb),
  );
  const [name, slower] = read.seconds > written.seconds
    ? ["read", read] as const
    : ["write", written] as const;
  reportTime("`odbc_copy`, PostgreSQL to MariaDB", copied, `our ${name} alone`, slower, {
    atMost: 1.25,
  });
  await manyTables(postgres, mariadb);

  const size = (rows: number) => `${rows / 1e6}M rows`;
  reportMemory(`peak memory, ${size(ROWS)} from PostgreSQL`, copied, 250);
  reportMemory(
    `peak memory, ${size(ROWS)} from MariaDB`,
    await copyOrders(mariadb, postgres),
    250,
  );
  postgres.sql(
    `insert into orders select id + n * ${ROWS}, customer, city, ordered, qty, price, paid, note
     from generate_series(1, 9) n, orders order by 1`,
  );
  for (
    const [name, from, to] of [["PostgreSQL", postgres, mariadb], [
      "MariaDB",
      mariadb,
      postgres,
    ]] as const
  ) {
    reportMemory(
      `peak memory, ${size(10 * ROWS)} from ${name}`,
      await copyOrders(from, to),
      250,
    );
  }
}
