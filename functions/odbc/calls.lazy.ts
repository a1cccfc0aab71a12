/** What the ODBC functions do. A job that calls none of them does not load it. */
export { dataSources, installedDrivers } from "../../ffi/odbc/mod.ts";
export { odbcCopy } from "./copying/copy.ts";
export { odbcQuery } from "./query.ts";
export { odbcSource } from "./reading/source.ts";
export { odbcWrite } from "./writing/write.ts";
