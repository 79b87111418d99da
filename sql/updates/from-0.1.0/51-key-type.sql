\ir ../../tables/51-key-type.sql
