"""Store Python sets and search them.  PGHOST and its kin choose the database."""

import psycopg

from intset import register_intset

BASKETS = [{number, number % 100, -1} for number in range(10_000)]

with psycopg.connect() as connection:
    connection.execute("CREATE EXTENSION IF NOT EXISTS setidx")
    register_intset(connection)

    # %t sends a set as text and %b in binary; %s leaves the choice to psycopg.
    for sent in set(), {3, -1}, {-(2**63), 2**63 - 1}, None:
        for binary in False, True:
            cursor = connection.execute("SELECT %t::intset, %b::intset", [sent] * 2, binary=binary)
            assert cursor.fetchone() == (sent, sent)

    connection.execute("CREATE TEMPORARY TABLE baskets (id int, items intset)")
    with connection.cursor().copy("COPY baskets FROM STDIN (FORMAT binary)") as copy:
        copy.set_types(["int4", "intset"])
        for row in enumerate(BASKETS):
            copy.write_row(row)
    connection.execute("CREATE INDEX baskets_items ON baskets USING settrie (items)")
    connection.execute("ANALYZE baskets")

    # A prepared statement's generic plan uses the index too.
    connection.execute("SET plan_cache_mode = force_generic_plan")
    stock = {-1, 5, 7, 105, 9907, 9908}
    query = "SELECT items FROM baskets WHERE items <@ %s ORDER BY id"
    found = [items for (items,) in connection.execute(query, [stock], prepare=True)]
    print(found)
    assert found == [basket for basket in BASKETS if basket <= stock]
    scans = connection.execute("SELECT pg_stat_get_xact_numscans('baskets_items'::regclass)")
    assert scans.fetchone() == (1,)
