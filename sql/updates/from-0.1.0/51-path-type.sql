\ir ../../tables/51-path-type.sql
