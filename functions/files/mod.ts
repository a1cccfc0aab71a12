/** Files into tables, and queries into files. */
import { Failure } from "../../base/errors.ts";
import { isUrl } from "../network/request.ts";
import {
  describeTable,
  LOAD_OPTIONS,
  querySource,
  splitLoadOptions,
  tableSink,
  transfer,
} from "../pipeline/mod.ts";
import { action, type FunctionGroup } from "../runtime/declare.ts";
import { parseTableName } from "../sql/names.ts";
import { READ_OPTIONS, WRITE_OPTIONS } from "./options.ts";
import { fileSink, fileSource } from "./pipeline.ts";

export * from "./options.ts";
export { fileSink, fileSource, listTables } from "./pipeline.ts";

const importFile = action({
  name: "import_file",
  parameters: ["path: text", "target: text"],
  options: { ...LOAD_OPTIONS, ...READ_OPTIONS },
  writes: true,
  summary: "Loads a file, or all that match a glob, into a table, which it creates if need be.",
  details:
    "`path` may also be an http(s) URL or its pages, an `sftp://` address, or `-` for standard input, and a file may be " +
    "packed as `.gz` or `.zip`. The extension or the content gives the format. Encoding, " +
    "delimiter, header, decimal mark, dates and types are detected; where a file is ambiguous, " +
    "its text is kept and a warning names the option that settles it. Columns match by name, " +
    "among files and with the table. If anything fails, the table stays as it was.",
  examples: [
    {
      files: { "pets.csv": "name,legs\nRex,4\nPolly,2\n" },
      sql: "select import_file('pets.csv', 'pets')",
      result: '{"result":"ok","read":2,"inserted":2,"rejected":0}',
    },
    {
      files: { "export.csv": "zip;day;amount\n01067;31.12.2024;1.234,50\n" },
      sql: "select import_file('export.csv', 'sales');\nselect * from sales",
      result: "01067 | 2024-12-31 | 1234.5",
    },
    {
      files: { "in/a.csv": "id,city\n1,Oslo\n", "in/b.csv": "city,id\nTurin,2\n" },
      sql: "select import_file('in/*.csv', 'shops', '{filename: true}');\nselect * from shops",
      result: "1 | Oslo | in/a.csv\n2 | Turin | in/b.csv",
    },
    {
      files: { "stock.csv": "item,qty\nbolt,7\nnut,many\n" },
      sql:
        `select import_file('stock.csv', 'stock', '{types: {qty: "integer"}, rejects: "bad"}');\n` +
        "select position, reason from bad",
      result: '3 | "many" in column "qty" is not an integer',
    },
  ],
  call(path, target, given) {
    const [loading, options] = splitLoadOptions(given);
    const existing = describeTable(this.db, parseTableName(target))?.columns;
    using source = fileSource(this, path, options, { mayRestart: true, target: existing });
    if (existing === undefined && source.columns.length === 0) {
      throw new Failure(
        `${
          isUrl(path) ? "the reply" : path
        } is empty, so there are no columns to make ${target} from`,
      );
    }
    return transfer(this, source, tableSink(this, target), loading);
  },
});

const exportFile = action({
  name: "export_file",
  parameters: ["query: text", "path: text"],
  options: WRITE_OPTIONS,
  summary: "Writes the rows of a query to a file.",
  details: "The extension gives the format, and may be followed by `.gz` or `.zip`. `-` is " +
    'standard output, where `format: "table"` aligns the rows for people. The file is written ' +
    "beside its destination and then renamed, so a failure leaves the old one as it was.",
  examples: [
    {
      sql: "select export_file('select 1 as id, ''Oslo'' as city', 'shops.csv')",
      result: '{"result":"ok","read":1,"inserted":1,"rejected":0}',
    },
    {
      sql: "select export_file('select ''bolt'' as item, 12.5 as price', 'prices.csv',\n" +
        `  '{delimiter: ";", decimal: ",", bom: true}');\n` +
        `select import_file('prices.csv', 'written', '{format: "lines"}');\n` +
        "select line from written",
      result: "item;price\nbolt;12,5",
    },
  ],
  call(query, path, options) {
    const sink = fileSink(this, path, options);
    using source = querySource(this, query, { grows: true });
    return transfer(this, source, sink);
  },
});

export const files: FunctionGroup = {
  name: "files",
  title: "Files",
  introduction: "Files into tables, and queries into files, with no driver to install. " +
    "[Reading and writing files](../files.md) has the formats, the rules of detection and the limits.",
  functions: [importFile, exportFile],
};
