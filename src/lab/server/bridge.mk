# Builds the bridge with PGXS, in a directory that holds a copy of src/extension/bridge/.
MODULE_big = festival
OBJS = $(patsubst %.c,%.o,$(wildcard *.c))
# -isystem keeps -Wextra off PostgreSQL's own headers.
PG_CFLAGS = -Wall -Wextra -isystem $(includedir_server)
# Debugging symbols would otherwise name the build directory.
PG_CPPFLAGS = -ffile-prefix-map="$$PWD"=.
override with_llvm = no

include $(PGXS)

$(OBJS): $(wildcard *.h) Makefile
