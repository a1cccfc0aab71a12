/**
 * Throwaway PostgreSQL and MariaDB servers on free loopback ports. Take one with `using`, or share
 * one among the tests of a file with `shared(startPostgres)`.
 */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { skipExitHandlers } from "../../ffi/exit.ts";
import { ROOT } from "./folder.ts";
import { succeeds } from "./needs.ts";

// The thread of the tests ends just as their process does.
addEventListener("unload", skipExitHandlers);

export const INSTALL_POSTGRES = "apt-get install postgresql unixodbc odbc-postgresql";
export const INSTALL_MARIADB = "apt-get install mariadb-server unixodbc odbc-mariadb";

const HOST = "127.0.0.1", USER = "tester", PASSWORD = "t3st-Pa55word", DATABASE = "test";
const MARIADBD = "/usr/sbin/mariadbd";
const decoder = new TextDecoder();

/** Debian keeps each version's programs in a folder of its own, off the PATH. */
const POSTGRES_VERSION = existsSync("/usr/lib/postgresql") &&
  [...Deno.readDirSync("/usr/lib/postgresql")].map(({ name }) => name)
    .filter((name) => existsSync(`/usr/lib/postgresql/${name}/bin/initdb`))
    .sort((a, b) => b - a)[0];
const postgresProgram = (name) => `/usr/lib/postgresql/${POSTGRES_VERSION}/bin/${name}`;

/** Whether unixODBC knows a driver of this name. */
export function hasDriver(name) {
  return succeeds("odbcinst", "-q", "-d", "-n", name);
}

/** Whether the server and its ODBC driver are installed: `testIf(hasPostgres(), INSTALL_POSTGRES)`. */
export const hasPostgres = () => Boolean(POSTGRES_VERSION) && hasDriver("PostgreSQL Unicode");
export const hasMariadb = () => existsSync(MARIADBD) && hasDriver("MariaDB Unicode");

function run(program, args, options = {}) {
  const { success, stdout, stderr } = new Deno.Command(program, { args, ...options }).outputSync();
  if (!success) throw new Error(`${program} failed: ${decoder.decode(stderr)}`);
  return decoder.decode(stdout).replace(/\n$/, "");
}

function pause(milliseconds) {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

function freePort() {
  using listener = Deno.listen({ hostname: HOST, port: 0 });
  return listener.addr.port;
}

/** A child that has ended stays a zombie until the event loop turns. */
function isRunning(pid) {
  try {
    return !/^\d+ \(.*\) Z/s.test(Deno.readTextFileSync(`/proc/${pid}/stat`));
  } catch {
    return false;
  }
}

const POSTGRES = {
  account: "postgres",
  template: () => `postgres-${POSTGRES_VERSION}`,
  stopSignal: "SIGQUIT",
  initialise(folder, as) {
    const data = join(folder, "data"), secret = join(folder, "password");
    Deno.writeTextFileSync(secret, PASSWORD);
    const settings = "--no-sync --auth=md5 --encoding=UTF8 --locale=C.UTF-8".split(" ");
    run(postgresProgram("initdb"), [...settings, "-U", USER, `--pwfile=${secret}`, data], as);
    const single = `echo 'create database ${DATABASE}' | "$0" --single -F -D "$1" postgres`;
    run("sh", ["-c", single, postgresProgram("postgres"), data], as);
  },
  command: (folder, port) => [
    postgresProgram("postgres"),
    ...["-D", join(folder, "data"), "-h", HOST, "-p", `${port}`, "-k", ""],
    ...["--fsync=off", "--full_page_writes=off", "--timezone=UTC"],
    // A killed server would leave these segments behind in /dev/shm.
    "--dynamic_shared_memory_type=mmap",
  ],
  client: (port) => [
    postgresProgram("psql"),
    ...["-XqAt", "-v", "ON_ERROR_STOP=1", "-h", HOST, "-p", `${port}`, "-U", USER, DATABASE, "-c"],
  ],
  env: { PGPASSWORD: PASSWORD, PGCLIENTENCODING: "UTF8" },
  connection: (port) =>
    `Driver={PostgreSQL Unicode};Server=${HOST};Port=${port};Database=${DATABASE};` +
    `Uid=${USER};Pwd=${PASSWORD}`,
};

/** With 2, a commit is written but not synced: it is quick, and outlives a killed server. */
const SMALL_INNODB = ["--innodb-log-file-size=16M", "--innodb-flush-log-at-trx-commit=2"];

const MARIADB = {
  account: "mysql",
  template: () => `mariadb-${/Ver ([\d.]+)/.exec(run(MARIADBD, ["--version"]))[1]}`,
  stopSignal: "SIGKILL",
  initialise(folder, as) {
    const script = join(folder, "setup.sql");
    Deno.writeTextFileSync(
      script,
      `flush privileges;\ncreate database ${DATABASE} character set utf8mb4;\n` +
        `grant all on *.* to ${USER}@'${HOST}' identified by '${PASSWORD}' with grant option;\n`,
    );
    const places = [
      `--datadir=${join(folder, "data")}`,
      `--extra-file=${script}`,
      `--tmpdir=${folder}`,
    ];
    run("mariadb-install-db", ["--no-defaults", "--skip-test-db", ...places, ...SMALL_INNODB], as);
  },
  command: (folder, port) => [
    MARIADBD,
    ...["--no-defaults", `--datadir=${join(folder, "data")}`, `--socket=${join(folder, "socket")}`],
    ...[`--bind-address=${HOST}`, `--port=${port}`, "--skip-name-resolve", ...SMALL_INNODB],
    ...["--character-set-server=utf8mb4", "--default-time-zone=+00:00", "--debug-no-sync"],
    // A server that starts deletes all temporary tables in this folder, also those of another.
    `--tmpdir=${folder}`,
  ],
  client: (port) => [
    "mariadb",
    ...["--no-defaults", "-BNr", "--default-character-set=utf8mb4", "--local-infile"],
    ...["-h", HOST, "-P", `${port}`, "-u", USER, DATABASE, "-e"],
  ],
  env: { MYSQL_PWD: PASSWORD },
  connection: (port) =>
    `Driver={MariaDB Unicode};Server=${HOST};Port=${port};Database=${DATABASE};` +
    `Uid=${USER};Pwd=${PASSWORD}`,
};

/** Fills `folder/data` from a template under build/, which the first use makes. */
function copyTemplate(kind, folder, as) {
  const template = join(ROOT, "build", "servers", kind.template());
  const own = () => as.uid && run("chown", ["-R", `${as.uid}:${as.gid}`, folder]);
  if (existsSync(template)) {
    run("cp", ["-a", template, join(folder, "data")]);
    return own();
  }
  own();
  kind.initialise(folder, as);
  const partial = `${template}.${crypto.randomUUID()}`;
  Deno.mkdirSync(join(template, ".."), { recursive: true });
  run("cp", ["-r", join(folder, "data"), partial]);
  // Another run may have got there first.
  if (!succeeds("mv", "-T", partial, template)) Deno.removeSync(partial, { recursive: true });
}

function startServer(kind, settings) {
  const folder = Deno.makeTempDirSync({ prefix: "sqlite-wf-server-" });
  // Neither server runs as root.
  const id = (flag) => Number(run("id", [flag, kind.account]));
  const as = { cwd: folder, ...Deno.uid() === 0 ? { uid: id("-u"), gid: id("-g") } : {} };
  const port = freePort(), log = join(folder, "log");
  const server = {
    host: HOST,
    port,
    user: USER,
    password: PASSWORD,
    database: DATABASE,
    /** The ODBC connection string. */
    connection: kind.connection(port),
    /** The server's own client: a command line to which SQL is appended, and its environment. */
    client: { command: kind.client(port), env: kind.env },
    folder,
    pid: undefined,
    /** Runs SQL through the server's own client. Gives a line a row, with `|` between cells. */
    sql(text) {
      const [program, ...args] = server.client.command;
      const output = run(program, [...args, text], { env: kind.env });
      return kind === MARIADB ? output.replaceAll("\t", "|") : output;
    },
    /** Starts it again after `kill`, with the same data and port. */
    start() {
      const args = ["-c", 'exec "$@" >>"$0" 2>&1', log, ...kind.command(folder, port), ...settings];
      const child = new Deno.Command("sh", { args, stdin: "null", ...as }).spawn();
      child.unref();
      server.pid = child.pid;
      for (const deadline = Date.now() + 60_000;; pause(20)) {
        try {
          return void server.sql("select 1");
        } catch (error) {
          if (isRunning(child.pid) && Date.now() < deadline) continue;
          throw new Error(`${error.message}\n${Deno.readTextFileSync(log)}`);
        }
      }
    },
    /** Ends it at once, as a crash would. */
    kill() {
      const { pid } = server;
      server.pid = undefined;
      if (pid === undefined || !isRunning(pid)) return;
      Deno.kill(pid, kind.stopSignal);
      while (isRunning(pid)) pause(5);
    },
    [Symbol.dispose]() {
      removeEventListener("unload", server[Symbol.dispose]);
      server.kill();
      Deno.removeSync(folder, { recursive: true });
    },
  };
  addEventListener("unload", server[Symbol.dispose]);
  copyTemplate(kind, folder, as);
  server.start();
  return server;
}

/** `settings` are more arguments for the server, such as `--max_connections=5`. */
export const startPostgres = (...settings) => startServer(POSTGRES, settings);
export const startMariadb = (...settings) => startServer(MARIADB, settings);

/** A function that gives one server, started on first use and stopped when the test file ends. */
export function shared(start) {
  let server;
  return () => server ??= start();
}
