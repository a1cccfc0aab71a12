import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { readdirSync } from "node:fs";
import { folder } from "../../support/folder.ts";
import { testIf } from "../../support/needs.ts";
import {
  hasSshd,
  HOST,
  INSTALL_SSHD,
  PASSWORD,
  shell,
  startFaultyLine,
  startSftp,
} from "../../support/network.ts";
import { project } from "../../support/project.ts";
import { open } from "../../support/session.ts";

const test = testIf(hasSshd(), INSTALL_SSHD);

/** A session in which `@` starts a path in the user's folder, and `#{…}` is options with the login. */
function client(server, address = server.address) {
  const t = open();
  const login = `private_key: "${server.at("user")}", fingerprint: "${server.fingerprint}"`;
  const filled = (sql) =>
    `select ${sql.replaceAll("'@", `'${address}/~/`).replace(/#\{(.*?)\}/g, `'{${login}, $1}'`)}`;
  return { ...t, call: (sql) => t.act(filled(sql)), all: (sql) => t.rows(filled(sql)) };
}

const namesIn = (server, name = "") => readdirSync(server.at("files", name)).sort();

test("files are loaded by name and by pattern, and exported, added to and kept", async () => {
  using server = await startSftp();
  server.write("files/in/a 100%#é.csv", "n\n1\n");
  server.write("files/in/deep/B.CSV", "n\n2\n");
  using t = client(server);
  t.call("import_file('@in/**/*.csv', 't', #{filename: true})");
  assert.deepEqual(t.rows("select * from t"), [[1n, `${server.address}/~/in/a 100%#é.csv`], [
    2n,
    `${server.address}/~/in/deep/B.CSV`,
  ]]);
  assert.deepEqual(
    t.all(`* from file('${server.address}${server.at("files/in/deep/B.CSV")}', #{})`),
    [[2n]],
  );
  assert.throws(
    () => t.call("import_file('@in/*.txt', 't', #{})"),
    /no file matches sftp:.*\*\.txt/,
  );
  assert.throws(() => t.call("import_file('@in', 't', #{})"), /is a folder/);

  t.call("export_file('select 1 n', '@out.csv', #{})");
  Deno.chmodSync(server.at("files/out.csv"), 0o640);
  t.call("export_file('select 2 n', '@out.csv', #{append: true})");
  assert.equal(server.read("files/out.csv"), "n\n1\n2\n");
  assert.equal(Deno.statSync(server.at("files/out.csv")).mode & 0o777, 0o640);
  assert.throws(() => t.call("export_file('select assert(0)', '@out.csv', #{})"), /false/);
  assert.throws(
    () => t.call("export_file('select 1', '@no/out.csv', #{})"),
    /no\/out.csv: there is no such/,
  );
  for (const sheet of ["a", "b"]) {
    t.call(`export_file('select ''${sheet}'' s', '@o.xlsx', #{sheet: "${sheet}"})`);
  }
  assert.deepEqual(t.all(`* from file('@o.xlsx', #{sheet: "*"})`), [["a"], ["b"]]);
  assert.deepEqual([namesIn(server), server.read("files/out.csv")], [[
    ".keep",
    "in",
    "o.xlsx",
    "out.csv",
  ], "n\n1\n2\n"]);
});

test("the housekeeping functions work there as they do here", async () => {
  // The second server lacks OpenSSH's own way to replace a file.
  for (const refused of ["", "posix-rename,fsync,limits"]) {
    using server = await startSftp(refused);
    const bytes = randomBytes(3_000_001);
    using here = folder({ "big.bin": bytes, "empty": "" });
    using t = client(server);
    const there = (name) => `${server.address}/~/${name}`;
    t.call("make_folder('@a/b', #{})");
    assert.equal(t.call(`copy_file('${here.at("big.bin")}', '@a', #{})`).path, there("a/big.bin"));
    assert.throws(() => t.call(`copy_file('${here.at("big.bin")}', '@a/', #{})`), /big.bin exists/);
    assert.equal(
      t.call("copy_file('@a/big.bin', '@a', #{unique: true})").path,
      there("a/big_2.bin"),
    );
    t.call(`move_file('${here.at("empty")}', '@a/b', #{})`);
    t.call("write_file('@note.txt', 'old', #{})");
    t.call("write_file('@note.txt', 'Żó', #{})");
    t.call("write_file('@note.txt', 'łć', #{append: true})");
    assert.deepEqual(
      t.all("read_file('@note.txt', #{}), file_exists('@a/*.bin', #{}), file_exists('@z', #{})"),
      [["Żółć", 1n, 0n]],
    );
    t.call("move_file('@note.txt', '@a/big_2.bin', #{overwrite: true})");
    assert.deepEqual(t.all("path, size from list_files('@a', #{recursive: true})"), [
      [there("a/b/empty"), 0n],
      [there("a/big.bin"), 3_000_001n],
      [there("a/big_2.bin"), 8n],
    ]);
    assert.throws(() => t.all("* from list_files('@z/*.csv', #{})"), /there is no folder sftp:/);
    assert.equal(t.call("wait_for_file('@a/*_2.bin', '1s', #{})").path, there("a/big_2.bin"));

    // A later call may rely on an earlier one's login.
    Deno.utimeSync(server.at("files/a/big.bin"), 1e9, 1e9);
    t.call(`move_file('@a/big.bin', '${here.at("back.bin")}')`);
    assert.ok(bytes.equals(Deno.readFileSync(here.at("back.bin"))));
    assert.equal(Deno.statSync(here.at("back.bin")).mtime.getTime(), 1e12);
    assert.deepEqual([readdirSync(here.path).sort(), namesIn(server, "a")], [[
      "back.bin",
      "big.bin",
    ], ["b", "big_2.bin"]]);
    assert.throws(() => t.call("delete_file('@a')"), /sftp:.*\/a: /);
    assert.throws(() => t.call("delete_file('@', #{recursive: true})"), /all of the user's files/);
    Deno.symlinkSync(here.path, server.at("files/a/link"));
    t.call("delete_file('@a/', #{recursive: true})");
    assert.equal(t.call("delete_file('@a', #{missing_ok: true})").deleted, 0);
    assert.deepEqual([namesIn(server), readdirSync(here.path).length], [[".keep"], 2]);
  }
});

test("a move onto the same file, by whatever way, is refused and loses nothing", async () => {
  using server = await startSftp();
  using other = await startSftp();
  const real = server.write("files/in/a.csv", "precious");
  Deno.symlinkSync(real, server.at("files/link.csv"));
  Deno.symlinkSync("a.csv", server.at("files/in/A.CSV"));
  Deno.symlinkSync(server.at("files/in"), server.at("mounted"));
  using t = client(server);
  const login = `private_key: "${other.at("user")}", fingerprint: "${other.fingerprint}"`;
  t.call("make_folder('@in', #{})");
  t.call(`make_folder('${other.address}/~/in', '{${login}}')`);
  const move = (from, to) => t.call(`move_file('${from}', '${to}', '{overwrite: true}')`);
  const ways = [
    ...[real, server.at("mounted/a.csv"), server.at("files/link.csv"), server.at("files/in/A.CSV")],
    ...["@in/a.csv", "@link.csv", "@in/A.CSV", server.address + real, other.address + real],
  ];
  const pairs = ways.flatMap((from) => ways.map((to) => [from, to]));
  for (const [from, to] of [...pairs, [real, "@in"], ["@in/a.csv", server.at("mounted")]]) {
    // These two put the file itself in the place of a link to it.
    if (from !== to && from === to.replace("A.CSV", "a.csv")) continue;
    assert.throws(() => move(from, to), /are the same file|onto itself/, `${from} to ${to}`);
    assert.equal(Deno.readTextFileSync(real), "precious");
    assert.deepEqual(namesIn(server, "in"), ["A.CSV", "a.csv"]);
  }

  // Another file with the same name and content is replaced.
  const twins = [server.write("twin/a.csv", "precious"), other.write("files/in/a.csv", "precious")];
  move(twins[0], "@in");
  move(`${other.address}/~/in/a.csv`, "@in");
  assert.deepEqual([readdirSync(server.at("twin")), namesIn(other, "in")], [[], []]);
  move("@in/a.csv", server.write("twin/a.csv", "old"));
  assert.equal(Deno.readTextFileSync(twins[0]), "precious");
  assert.deepEqual([readdirSync(server.at("twin")), namesIn(server, "in")], [["a.csv"], ["A.CSV"]]);
});

test("a login needs the right secret and a known host", async () => {
  using server = await startSftp();
  const { fingerprint, address, at } = server;
  const exists = (options, start = address) => {
    using t = open();
    return t.value("select file_exists(:1, :2)", `${start}/~/.keep`, JSON.stringify(options));
  };
  const password = PASSWORD,
    line = (name) => `[${HOST}]:${server.port} ${server.read(`${name}.pub`)}`;
  const known = (text) => ({ password, known_hosts: server.write("known", text) });
  assert.equal(exists({ password, fingerprint }), 1n);
  assert.equal(
    exists({ fingerprint }, address.replace("@", `:${encodeURIComponent(PASSWORD)}@`)),
    1n,
  );
  assert.equal(exists({ private_key: at("locked"), passphrase: "open sesame", fingerprint }), 1n);
  assert.equal(exists({ password, fingerprint: server.fingerprintOf("host_rsa") }), 1n);
  assert.equal(
    exists(known(`# A comment\nother ${server.read("user.pub")}${line("host_rsa")}`)),
    1n,
  );
  shell("ssh-keygen -H -f known", server.path);
  assert.equal(exists({ password, known_hosts: at("known") }), 1n);

  const copyable = (reason) => ({ message }) =>
    message.includes(reason) && message.includes(`fingerprint: "${fingerprint}"`);
  assert.throws(() => exists(known("")), copyable("is not known"));
  assert.throws(() => exists(known(line("user"))), copyable("has changed"));
  assert.throws(
    () => exists({ password, fingerprint: server.fingerprintOf("user") }),
    copyable("has changed"),
  );
  assert.throws(
    () => exists(known(`${line("host")}@revoked * ${server.read("host.pub")}`)),
    /revoked/,
  );
  assert.throws(() => exists({ password: "mistaken", fingerprint }), /refuses the login/);
  assert.throws(
    () => exists({ private_key: at("locked"), fingerprint }),
    /cannot use the key.*passphrase/,
  );
  assert.throws(() => exists({ fingerprint }), /nothing to log in with/);
});

test("every kind of key logs in, with a passphrase or without", async () => {
  using server = await startSftp();
  using t = open();
  // Half of all EC keys have their top bit set, which is the hard case.
  const kinds = [
    "rsa -b 2048 -m PEM",
    "ed25519",
    "ecdsa -m PEM",
    "ecdsa -b 384",
    "ecdsa -b 521",
    ...Array(6).fill("ecdsa"),
  ];
  for (const [i, kind] of kinds.entries()) {
    const passphrase = i % 2 ? "" : "open sesame";
    shell(
      `ssh-keygen -q -N '${passphrase}' -a 1 -t ${kind} -f k${i}; cat k${i}.pub >> authorized`,
      server.path,
    );
    const options = {
      private_key: server.at(`k${i}`),
      passphrase,
      fingerprint: server.fingerprint,
    };
    assert.equal(
      t.value("select file_exists(:1, :2)", server.address, JSON.stringify(options)),
      1n,
    );
  }
});

test("a line that is cut or falls silent leaves tables and files as they were", async () => {
  using server = await startSftp();
  using here = folder({ "old.csv": "old" });
  server.write("files/big.csv", `n\n${"1234567\n".repeat(500_000)}`);
  server.write("files/old.csv", "old");
  for (
    const [stalls, error] of [[false, /connection (was cut|failed)/], [
      true,
      /silent for 1(\.0)? s/,
    ]]
  ) {
    using line = await startFaultyLine(server.port, 1_000_000, stalls);
    using t = client(server, `sftp://root@${HOST}:${line.port}`);
    t.rows("create table t as select 1 n");
    const rows = "select hex(randomblob(500)) from range(3000)";
    assert.throws(
      () => t.call(`import_file('@big.csv', 't', #{mode: "replace", timeout: 1})`),
      error,
    );
    assert.throws(
      () =>
        t.call(`move_file('@big.csv', '${here.at("old.csv")}', #{overwrite: true, timeout: 1})`),
      error,
    );
    assert.throws(() => t.call(`export_file('${rows}', '@old.csv', #{timeout: 1})`), error);
    assert.deepEqual([
      t.rows("select * from t"),
      here.read("old.csv"),
      server.read("files/old.csv"),
    ], [[[1n]], "old", "old"]);
    assert.deepEqual(t.all("name from list_files('@', #{})").flat(), ["big.csv", "old.csv"]);
  }
  using silent = await startFaultyLine(server.port, 0, true);
  using t = client(server, `sftp://root@${HOST}:${silent.port}`);
  using _ = t.session.interrupt.limit(500);
  assert.throws(() => t.all("file_exists('@a', #{})"), /timed out/);
});

test("a password in the address reaches no log, journal or table", async () => {
  using server = await startSftp();
  server.write("files/a.csv", "n\n1\n");
  using p = project(`args: [folder]
tasks:
  load: {sql: "select import_file('$FOLDER/*.csv', 't', json_object('filename', true, 'fingerprint', '${server.fingerprint}'))"}
  show: {sql: "select export_file('select * from t', '-'); select move_file('$FOLDER/absent', '.')"}`);
  const address = `${server.address.replace("@", `:${encodeURIComponent(PASSWORD)}@`)}/~`;
  const { stdout, stderr } = await p.command(["-v", "main", "test.db", address]);
  assert.match(stdout + stderr, /a\.csv[^]*there is no file sftp:\/\/root@/);
  for (const text of [stdout, stderr, p.read("journal.sqlite"), p.read("test.db")]) {
    assert.doesNotMatch(text, /Pa55/);
  }
});
