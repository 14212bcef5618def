// Store JavaScript Sets and search them, with node-postgres.  PGHOST and its
// kin choose the database.
'use strict';

const assert = require('node:assert/strict');
const { Client } = require('pg');

// Elements are 64-bit, which is more than a Number holds, so they load as BigInt.
function parseIntset(text) {
  return new Set(text === '{}' ? [] : text.slice(1, -1).split(',').map(BigInt));
}

async function registerIntset(client) {
  const { rows } = await client.query("SELECT 'intset'::regtype::oid AS oid");
  client.setTypeParser(rows[0].oid, parseIntset);
}

async function search(client) {
  await client.query('CREATE EXTENSION IF NOT EXISTS setidx');
  await registerIntset(client);

  // Sending needs no adapter: an array's text is also an intset's.
  for (const sent of [new Set(), new Set([3n, -1n]), new Set([2n ** 63n - 1n])]) {
    const { rows } = await client.query('SELECT $1::intset AS items', [[...sent]]);
    assert.deepEqual(rows[0].items, sent);
  }

  await client.query(`
    CREATE TEMPORARY TABLE baskets AS
    SELECT id, to_intset(id, id % 100) AS items FROM generate_series(1, 10000) id;
    CREATE INDEX baskets_items ON baskets USING settrie (items);
    ANALYZE baskets`);

  // A named statement is prepared once; its generic plan uses the index too.
  await client.query('BEGIN; SET LOCAL plan_cache_mode = force_generic_plan');
  const { rows } = await client.query({
    name: 'in stock',
    text: 'SELECT items FROM baskets WHERE items <@ $1 ORDER BY id',
    values: [[5, 105, 9907]],
  });
  console.log(rows);
  assert.deepEqual(rows, [{ items: new Set([5n]) }, { items: new Set([5n, 105n]) }]);
  const scans = await client.query("SELECT pg_stat_get_xact_numscans('baskets_items'::regclass) AS n");
  assert.equal(scans.rows[0].n, '1');
  await client.query('COMMIT');
}

async function main() {
  const client = new Client();
  await client.connect();
  try {
    await search(client);
  } finally {
    await client.end();
  }
}

main();
