\ir ../../tables/72-latencies-and-traces.sql
