/** `sync` and `history` into a table of the session's database. */
import { type Database, SqliteError } from "../../ffi/sqlite/mod.ts";
import type { Session } from "../runtime/session.ts";
import { quoteName, quoteTable, quoteText } from "../sql/names.ts";
import { affinityOf } from "../values/affinity.ts";
import { atomically } from "./atomic.ts";
import { type SelfReference, sqliteCascades } from "./foreign_keys.ts";
import { createTable, spareName, type Table } from "./schema.ts";
import type { Column } from "./source.ts";
import { SQLITE_SETS, type StagedTable } from "./staged_table.ts";

/** A temporary table that converts values as these columns of `table` do. */
export function createStage(session: Session, table: Table, columns: Column[]) {
  const { db } = session;
  const types = columns.map(({ name, type }) => ({ name, type: affinityOf(type, table.isStrict) }));
  const stage = createTable(session, spareName("temp"), types), sql = quoteTable(stage);
  // SQLite drops no table while a statement reads.
  session.afterStatement.defer(() => {
    using _ = session.interrupt.shield();
    db.run(`drop table if exists ${sql}`);
  });
  const index = (key: Column[]) =>
    session.nestedWrites.changeSchema(
      `create index temp.${stage.name}_key on ${stage.name} (${key.map((c) => quoteName(c.name))})`,
    );
  return { sql, index };
}

export function stagedTable(
  session: Session,
  table: Table,
  written: Column[],
  key: number[],
  stages: Pick<StagedTable, "stage" | "keyStage" | "keyPlaces" | "delta">,
): StagedTable {
  const { db } = session, sql = quoteTable(table);
  const columns = written.map(({ name, type }, i) => {
    const quoted = quoteName(name), affinity = affinityOf(type, table.isStrict);
    return {
      name,
      quoted,
      mark: "?",
      equals: (owner: string, value: string) => `${owner}.${quoted} = ${value}`,
      // A key's collation may take two spellings for the same.
      differs: key.includes(i) && affinity !== "TEXT"
        ? undefined
        : SQLITE_SETS.differs(`kept.${quoted}`, `fresh.${quoted}`, affinity !== "BLOB"),
    };
  });
  return {
    ...stages,
    label: table.name,
    table: sql,
    columns,
    keys: key.map((i) => columns[i]!),
    clause: "",
    modeColumn: (name) => ({ quoted: quoteName(name), literal: quoteText }),
    cascadesTo: () => cascadesTo(db, table),
    selfReferences: () => selfReferences(db, table),
    updateSql: (...args) => SQLITE_SETS.update(sql, ...args),
    rows: (sql, values = []) => db.all(sql, ...values),
    run(sql, values = []) {
      db.run(sql, ...values);
      return db.changes;
    },
    attempt: (work) => refusalOf(db, () => atomically(session, table, work)),
  };
}

export function cascadesTo(db: Database, { schema, name }: Table): string[] {
  if (db.value("pragma foreign_keys") !== 1n) return [];
  return db.all<[string]>(sqliteCascades(schema), name).flat();
}

function selfReferences(db: Database, { schema, name }: Table): SelfReference[] {
  if (db.value("pragma foreign_keys") !== 1n) return [];
  const rows = db.all<[bigint, string, string, bigint, bigint]>(
    `select id, child.name, parent.name, child."notnull", on_delete not in ('NO ACTION', 'RESTRICT')
     from pragma_foreign_key_list(?1, ?2)
       join pragma_table_info(?1, ?2) child on child.name = "from" collate nocase
       join pragma_table_info(?1, ?2) parent
         on coalesce(parent.name = "to" collate nocase, parent.pk = seq + 1)
     where "table" = ?1 collate nocase`,
    name,
    schema,
  );
  return [...Map.groupBy(rows, ([id]) => id).values()].map((key) => ({
    pairs: key.map(([, from, to, isRequired]) => {
      return { from: quoteName(from), to: quoteName(to), takesNull: isRequired === 0n };
    }),
    cascades: key[0]![4] === 1n,
  }));
}

function refusalOf(db: Database, work: () => void): string | undefined {
  const { inTransaction } = db;
  try {
    work();
  } catch (error) {
    // ON CONFLICT ROLLBACK has undone earlier work too.
    const goesOn = db.inTransaction === inTransaction;
    if (error instanceof SqliteError && error.isAboutRow && goesOn) return error.message;
    throw error;
  }
}
