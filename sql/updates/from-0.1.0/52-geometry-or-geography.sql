\ir ../../tables/52-geometry-or-geography.sql
