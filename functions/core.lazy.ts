/** The groups that move data. functions/mod.ts has a pattern of their functions' names. */
import { exec } from "./exec/mod.ts";
import { files } from "./files/mod.ts";
import { housekeeping } from "./housekeeping/mod.ts";
import { odbc } from "./odbc/mod.ts";
import { transform } from "./transform/mod.ts";

export const groups = [files, odbc, transform, exec, housekeeping];
