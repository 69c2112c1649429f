// node read_parquet.mjs BUILD: reads Parquet files with DuckDB and with hyparquet.
// Each line of input is {sql} for the first or {file} for the second, and gets one line of JSON.
// Numbers come as strings, so that none is rounded, and times as whole numbers of nanoseconds.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { createInterface } from "node:readline";

const build = process.argv[2];
const { DuckDBInstance } = createRequire(`${build}/peers/`)("@duckdb/node-api");
const hyparquet = await import(`${build}/hyparquet/node_modules/hyparquet/src/index.js`);
const duckdb = await (await DuckDBInstance.create()).connect();

const parsers = {
  timestampFromMicroseconds: (micros) => micros * 1000n,
  timestampFromNanoseconds: (nanos) => nanos,
};

function spell(cell) {
  if (cell === null || cell === undefined) return null;
  if (cell.micros !== undefined) return String(cell.micros * 1000n);
  return Object.is(cell, -0) ? "-0" : String(cell);
}

async function query(sql) {
  const result = await duckdb.runAndReadAll(sql);
  return {
    names: result.columnNames(),
    types: result.columnTypes().map(String),
    rows: result.getRows().map((row) => row.map(spell)),
  };
}

function describe({ meta_data: { encodings, statistics: facts } }) {
  return {
    encoding: encodings.at(-1),
    min: spell(facts.min_value),
    max: spell(facts.max_value),
    exact: [facts.is_min_value_exact, facts.is_max_value_exact],
    nulls: Number(facts.null_count),
  };
}

async function read(path) {
  const file = new Uint8Array(readFileSync(path)).buffer;
  const metadata = hyparquet.parquetMetadata(file, { parsers });
  const columns = metadata.schema.slice(1);
  let rows = [];
  await hyparquet.parquetRead({ file, metadata, parsers, onComplete: (all) => (rows = all) });
  return {
    names: columns.map((column) => column.name),
    types: columns.map(({ type, logical_type: is }) =>
      is?.isAdjustedToUTC ? is.unit : (is?.type ?? type)),
    rows: rows.map((row) => row.map(spell)),
    groups: metadata.row_groups.map((group) => ({
      rows: Number(group.num_rows),
      chunks: group.columns.map(describe),
    })),
  };
}

for await (const line of createInterface({ input: process.stdin })) {
  const { sql, file } = JSON.parse(line);
  const reply = await (sql ? query(sql) : read(file)).catch((error) => ({ error: `${error}` }));
  console.log(JSON.stringify(reply));
}
