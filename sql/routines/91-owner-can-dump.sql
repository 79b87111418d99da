-- A database's owner may read fds, as pg_dump must. It is granted once, so a REVOKE stands.
-- A GRANT in an update records all of an object's privileges as the extension's own, and pg_dump
-- would then leave out those that an administrator gave. So the record is put right afterwards.
DO $$
DECLARE
  object record;
BEGIN
  FOR object IN
    SELECT p.*, o.*
    FROM pg_init_privs p JOIN (
      SELECT tableoid, oid, 'SCHEMA fds', 'USAGE', nspowner FROM pg_namespace WHERE nspname = 'fds'
      UNION ALL
      SELECT tableoid, oid, oid::regclass::text, 'SELECT', relowner FROM pg_class
      WHERE relnamespace = 'fds'::regnamespace AND relkind IN ('r', 'S')
    ) o (catalogue, id, name, privilege, owner) ON (classoid, objoid, objsubid) = (catalogue, id, 0)
    WHERE NOT EXISTS (SELECT FROM aclexplode(initprivs) WHERE grantee = 'pg_database_owner'::regrole)
  LOOP
    EXECUTE format('GRANT %s ON %s TO pg_database_owner', object.privilege, object.name);
    UPDATE pg_init_privs
    SET initprivs = object.initprivs
      || makeaclitem('pg_database_owner'::regrole, object.owner, object.privilege, false)
    WHERE (classoid, objoid, objsubid) = (object.classoid, object.objoid, 0);
  END LOOP;
END $$;
