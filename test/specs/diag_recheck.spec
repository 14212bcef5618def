# A Diag-Join under EvalPlanQual: rows that change while it waits for their
# locks are joined again, each with its own partner.

setup
{
	CREATE TABLE diag_orders (id int PRIMARY KEY, price int);
	CREATE TABLE diag_lines (line int, id int, total int);
	INSERT INTO diag_orders VALUES (1, 10), (2, 20), (3, 30);
	INSERT INTO diag_lines VALUES (1, 1, 0), (2, 2, 0), (3, 3, 0), (4, 3, 0);
}

teardown { DROP TABLE diag_orders, diag_lines; }

session writer
setup { BEGIN; }
step change_lines
{
	UPDATE diag_lines SET total = 1, id = CASE line WHEN 2 THEN 9 ELSE id END;
}
step change_orders { UPDATE diag_orders SET price = price + 5 WHERE id > 1; }
step commit { COMMIT; }

session joiner
setup { LOAD 'setidx'; SET setidx.diag_join = on; }
step plan
{
	SELECT oracle.plan('UPDATE diag_lines l SET total = total + price
			FROM diag_orders o WHERE o.id = l.id') ~ 'DiagJoin' AS update,
		oracle.plan('SELECT * FROM diag_lines JOIN diag_orders USING (id)
			FOR UPDATE') ~ 'DiagJoin' AS lock;
}
step update
{
	UPDATE diag_lines l SET total = total + price FROM diag_orders o WHERE o.id = l.id
	RETURNING line, total;
}
step lock { SELECT * FROM diag_lines JOIN diag_orders USING (id) FOR UPDATE; }
step lock_left
{
	SELECT * FROM diag_lines l LEFT JOIN diag_orders USING (id) FOR UPDATE OF l;
}

permutation plan change_lines update commit
permutation change_orders lock commit
permutation change_lines lock_left commit
