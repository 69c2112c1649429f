// node peer.mjs ENGINE MODULES DATABASE: DuckDB or ClickHouse, inside this process.
// Each line of input is a statement as a JSON string. Each line of output is {seconds, rows} or
// {error}. Only the engine's own call is timed.
import { createRequire } from "node:module";
import { createInterface } from "node:readline";

const [engine, modules, database] = process.argv.slice(2);
const require = createRequire(`${modules}/`);

// Each engine gives a function that runs a statement. That returns one that fetches its rows.
const engines = {
  async duckdb() {
    const { DuckDBInstance } = require("@duckdb/node-api");
    const connection = await (await DuckDBInstance.create()).connect();
    return async (sql) => {
      const result = await connection.runAndReadAll(sql);
      return () => result.getRowsJson();
    };
  },
  async clickhouse() {
    const session = new (require("chdb").Session)(database);
    process.on("exit", () => session.close());
    return async (sql) => {
      const text = session.query(sql, "JSONCompactEachRow");
      return () => text.split("\n").filter(Boolean).map((line) => JSON.parse(line));
    };
  },
};

const run = await engines[engine]();
for await (const line of createInterface({ input: process.stdin })) {
  try {
    const sql = JSON.parse(line);
    const start = performance.now();
    const fetchRows = await run(sql);
    const seconds = (performance.now() - start) / 1000;
    console.log(JSON.stringify({ seconds, rows: fetchRows() }));
  } catch (error) {
    console.log(JSON.stringify({ error: String(error) }));
  }
}
