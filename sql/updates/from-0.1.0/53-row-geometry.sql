\ir ../../tables/53-row-geometry.sql
