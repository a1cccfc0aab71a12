/** A million orders between SQLite and real servers, beside their own clients and pyodbc. */
import assert from "node:assert/strict";
import { join } from "node:path";
import { ordersCsv, ordersDatabase } from "./data.ts";
import {
  byTurns,
  measure,
  ours,
  printRow,
  remove,
  reportMemory,
  reportTime,
  ROOT,
  type Server,
} from "./harness.ts";

const ROWS = 1_000_000, TURNS = 5, OUT = "odbc-out.db", COPIED = "odbc-orders.txt";
const COLUMNS = "id integer, customer varchar(40), city varchar(40), ordered date, qty integer, " +
  "price decimal(10, 2), paid smallint, note varchar(100)";
const TOTALS = "select count(*), cast(sum(qty) as integer), " +
  "cast(round(sum(price) * 100) as integer), count(distinct city), max(ordered) from";
const TOTALS_IN_POSTGRES = TOTALS.replaceAll("as integer", "as bigint");

const pyodbc = (
  connection: string,
  query: string,
) => ["/usr/bin/python3", join(ROOT, "bench", "pyodbc_peer.py"), connection, OUT, query];

async function askSqlite(database: string, sql: string): Promise<string> {
  return (await measure(["sqlite3", database, sql], { runs: 1 })).stdout.trim();
}

/** Timed jobs on one server, each of which checks what has arrived. */
async function jobsOn(server: Server, totalsSql: string) {
  const source = ordersDatabase(ROWS), { connection } = server;
  const totals = await askSqlite(source, `${TOTALS} orders`);
  server.sql(`create table orders (${COLUMNS})`);
  return {
    ourRead: (query: string, options = "") =>
      ours("sql", OUT, `select odbc_read('${connection}', '${query}', 'orders', '{${options}}')`),
    ourWrite: (query = "select * from orders", options = "") =>
      ours(
        "sql",
        source,
        `select odbc_write('${query}', '${connection}', 'orders', '{${options}}')`,
      ),
    async read(command: string[], runs = 1) {
      const result = await measure(command, { runs, before: () => remove(OUT) });
      assert.equal(await askSqlite(OUT, `${TOTALS} orders`), totals);
      return result;
    },
    async write(command: string[], runs = 1, reset = "truncate table orders") {
      const before = () => server.sql(reset);
      const result = await measure(command, { runs, before, env: server.client.env });
      assert.equal(server.sql(`${totalsSql} orders`), totals);
      return result;
    },
  };
}

async function postgres(server: Server): Promise<void> {
  const { connection } = server;
  const { ourRead, ourWrite, read, write } = await jobsOn(server, TOTALS_IN_POSTGRES);

  let job = "SQLite into PostgreSQL";
  await write(ourWrite());
  const psql = (...steps: string[]) => [
    ...server.client.command.slice(0, -1),
    ...steps.flatMap((step) => ["-c", step]),
  ];
  // COPY's own format is the one that we send. In CSV, empty text would also arrive as NULL.
  const copiedOut = () =>
    measure(psql(`\\copy orders to ${COPIED}`), { runs: 1, env: server.client.env });
  server.sql("vacuum analyze orders");
  await copiedOut();
  const [written, copiedIn] = await byTurns(
    TURNS,
    () => write(ourWrite()),
    () => write(psql(`\\copy orders from ${COPIED}`)),
  );
  reportTime(job, written, "`\\copy` from a file", copiedIn, { atMost: 1.4 });
  const inserted = await write(ourWrite(undefined, "bulk: false"), 3);
  reportTime("the same without COPY, as on Windows", inserted, "`\\copy`", copiedIn, {
    asShare: true,
  });

  server.sql("vacuum analyze orders");
  // pyodbc is spared making date and decimal objects, and holding the whole result.
  const peerQuery = (table: string) =>
    `select id, customer, city, ordered::varchar(10), qty, price::float8, paid, note from ${table}`;
  const peer = (table: string) =>
    pyodbc(`${connection};UseDeclareFetch=1;Fetch=4096`, peerQuery(table));
  job = "PostgreSQL into SQLite";
  const [fetched, toFile] = await byTurns(
    TURNS,
    () => read(ourRead("select * from orders")),
    copiedOut,
  );
  reportTime(job, fetched, "`\\copy` to a file", toFile, { atMost: 1.6 });
  const paged = await read(ourRead("select * from orders", "bulk: false"), 3);
  reportTime("the same without COPY, as on Windows", paged, "`\\copy`", toFile, { asShare: true });
  reportTime(job, fetched, "pyodbc with sqlite3", await read(peer("orders")), {
    atLeast: 2,
  });

  server.sql(`create table wordy as select id, customer, city, ordered, qty, price, paid,
    case when id % 1000 = 0 then repeat('long ', 4000) else note end::text note from orders`);
  server.sql("vacuum analyze wordy");
  reportTime(
    "the same with an unbounded text column",
    await read(ourRead("select * from wordy"), 3),
    "pyodbc with sqlite3",
    await read(peer("wordy")),
    { atLeast: 1 },
  );

  reportMemory("peak memory, reading 1M rows", fetched, 250);
  const tenfold = ourRead("select orders.* from orders, generate_series(1, 10)");
  const long = await measure(tenfold, { runs: 1, before: () => remove(OUT) });
  assert.equal(Number(await askSqlite(OUT, "select count(*) from orders")), 10 * ROWS);
  reportMemory("peak memory, reading 10M rows", long, 250);
  remove(OUT);
  reportMemory("peak memory, writing 1M rows", written, 250);
  server.sql("truncate table orders");
  const copies = `select orders.* from (values ${Array(10).fill("(0)")}) cross join orders`;
  const longWrite = await measure(ourWrite(copies), { runs: 1 });
  assert.equal(Number(server.sql("select count(*) from orders")), 10 * ROWS);
  reportMemory("peak memory, writing 10M rows", longWrite, 250);

  // Half of the keys are there already, with other values.
  server.sql("truncate table orders; alter table orders add primary key (id)");
  const half = "truncate table orders; insert into orders (id, qty) " +
    `select id, 0 from generate_series(2, ${ROWS}, 2) id; analyze orders`;
  const others = COLUMNS.match(/(?<=, )[a-z]+/g)!;
  const staged = psql(
    "create temporary table fresh (like orders)",
    `\\copy fresh from ${COPIED}`,
    "insert into orders select * from fresh on conflict (id) do update set " +
      others.map((name) => `${name} = excluded.${name}`),
  );
  const upsert = ourWrite(undefined, 'mode: "upsert", key: "id"');
  const [upserted, merged] = await byTurns(
    TURNS,
    () => write(upsert, 1, half),
    () => write(staged, 1, half),
  );
  reportTime(
    "upsert into PostgreSQL",
    upserted,
    "`\\copy` to a temporary table, and `on conflict`",
    merged,
    { atMost: 1.3 },
  );
  remove(COPIED);
}

async function mariadb(server: Server): Promise<void> {
  const { connection } = server;
  const { ourRead, ourWrite, read, write } = await jobsOn(server, TOTALS);
  let job = "SQLite into MariaDB";
  const load = `load data local infile '${ordersCsv(ROWS)}' into table orders character set utf8mb4
    fields terminated by ',' optionally enclosed by '"' ignore 1 lines`;
  const [written, loaded] = await byTurns(
    TURNS,
    () => write(ourWrite()),
    () => write([...server.client.command, load]),
  );
  reportTime(job, written, "`load data local`", loaded, { atMost: 1.4 });

  job = "MariaDB into SQLite";
  const query = "select id, customer, city, cast(ordered as char) ordered, qty, " +
    "cast(price as double) price, paid, note from orders";
  const dump = [
    "sh",
    "-c",
    `"$@" > ${COPIED}`,
    "sh",
    ...server.client.command,
    "select * from orders",
  ];
  const [fetched, toFile] = await byTurns(
    TURNS,
    () => read(ourRead("select * from orders")),
    () => measure(dump, { runs: 1, env: server.client.env }),
  );
  reportTime(job, fetched, "`mariadb` to a file", toFile, { asShare: true });
  reportTime(job, fetched, "pyodbc with sqlite3", await read(pyodbc(connection, query)));
  printRow(
    "peak memory, reading 1M rows from MariaDB",
    `${Math.round(fetched.megabytes)} MB`,
    "",
    "",
    "",
  );
  remove(OUT, COPIED);
}

export default async function (): Promise<void> {
  // By URL, so that this file's type check does not reach into the tests.
  const servers = await import(new URL("../tests/support/servers.ts", import.meta.url).href);
  {
    using server: Server = servers.startPostgres();
    await postgres(server);
  }
  using server: Server = servers.startMariadb("--innodb-log-file-size=256M");
  await mariadb(server);
}
