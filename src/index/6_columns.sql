
-- Since 0.2.0

-- The classes for jsonb and for scalars, which settrie and setinv both have.
-- As in btree, a scalar can be compared with every type of its family.  The
-- strategy numbers are those of type/strategy.h.

DO $$
DECLARE
	method pg_catalog.name;
	family record;
	column_type pg_catalog.name;
	operand_type pg_catalog.name;
	operator record;
	members pg_catalog.text[];
BEGIN
	FOREACH method IN ARRAY '{settrie,setinv}'::pg_catalog.name[] LOOP
		EXECUTE pg_catalog.format($sql$
			CREATE OPERATOR CLASS setidx_jsonb_ops DEFAULT FOR TYPE pg_catalog.jsonb USING %1$I AS
				OPERATOR 1 pg_catalog.?| (pg_catalog.jsonb, pg_catalog.text[]),
				OPERATOR 2 pg_catalog.?& (pg_catalog.jsonb, pg_catalog.text[]),
				OPERATOR 2 pg_catalog.@> (pg_catalog.jsonb, pg_catalog.jsonb),
				OPERATOR 3 pg_catalog.<@ (pg_catalog.jsonb, pg_catalog.jsonb),
				OPERATOR 5 pg_catalog.? (pg_catalog.jsonb, pg_catalog.text);
			COMMENT ON OPERATOR CLASS setidx_jsonb_ops USING %1$I IS 'searches on jsonb';
			COMMENT ON OPERATOR FAMILY setidx_jsonb_ops USING %1$I IS 'searches on jsonb'
			$sql$, method);

		FOR family IN
			SELECT * FROM (VALUES
				('integer', true, '{int2,int4,int8}'::pg_catalog.name[]),
				('float', true, '{float4,float8}'),
				('datetime', true, '{date,timestamp,timestamptz}'),
				('time', true, '{time}'),
				('bool', true, '{bool}'),
				('text', false, '{text}'),
				('uuid', false, '{uuid}'),
				('anyenum', false, '{anyenum}')) AS families (name, is_ordered, types)
		LOOP
			EXECUTE pg_catalog.format($sql$
				CREATE OPERATOR FAMILY setidx_%2$s_ops USING %1$I;
				COMMENT ON OPERATOR FAMILY setidx_%2$s_ops USING %1$I IS '%2$s columns beside a set'
				$sql$, method, family.name);

			FOREACH column_type IN ARRAY family.types LOOP
				members := '{}';
				FOREACH operand_type IN ARRAY family.types LOOP
					FOR operator IN
						SELECT * FROM (VALUES (4, '=', false), (8, '<', true), (9, '<=', true),
							(10, '>=', true), (11, '>', true)) AS operators (strategy, name, needs_order)
						WHERE family.is_ordered OR NOT needs_order
					LOOP
						members := pg_catalog.array_append(members, pg_catalog.format(
							'OPERATOR %s pg_catalog.%s (pg_catalog.%I, pg_catalog.%I)',
							operator.strategy, operator.name, column_type, operand_type));
					END LOOP;
				END LOOP;
				EXECUTE pg_catalog.format($sql$
					CREATE OPERATOR CLASS setidx_%3$s_ops DEFAULT FOR TYPE pg_catalog.%3$I
						USING %1$I FAMILY setidx_%2$s_ops AS %4$s;
					COMMENT ON OPERATOR CLASS setidx_%3$s_ops USING %1$I IS '%3$s columns beside a set'
					$sql$, method, family.name, column_type, pg_catalog.array_to_string(members, ', '));
			END LOOP;
		END LOOP;
	END LOOP;
END $$;
