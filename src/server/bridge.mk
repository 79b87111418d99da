# Builds the bridge with PGXS, in a directory that holds a copy of src/bridge/.
MODULE_big = festival
OBJS = $(patsubst %.c,%.o,$(wildcard *.c))
# -isystem keeps -Wextra off PostgreSQL's own headers.
PG_CFLAGS = -Wall -Wextra -isystem $(includedir_server)
override with_llvm = no

include $(PGXS)

$(OBJS): $(wildcard *.h) Makefile
