import assert from "node:assert/strict";
import { groups } from "../../functions/core.lazy.ts";
import { CORE_CALL } from "../../functions/mod.ts";

Deno.test("a call of any function that moves data is recognized before the run", () => {
  const names = groups.flatMap(({ functions }) => functions.map(({ name }) => name));
  assert.ok(names.length > 20);
  assert.deepEqual(names.filter((name) => !CORE_CALL.test(`select ${name}('a')`)), []);
  assert.ok(!CORE_CALL.test("select count(*), 'import_file' from t"));
});
