# The work is done by scripts/ and src/lab/server/, which the npm package installs with too.
PG_CONFIG ?= pg_config
export PG_CONFIG DESTDIR

JEST = npm run --silent jest --

.PHONY: all install uninstall clean demo psql test test-all test-hosts bench torture prerequisites modules
.NOTPARALLEL:

all: modules
	@node scripts/extension.js build

install uninstall: modules
	@node scripts/extension.js $@

clean:
	rm -rf build dist

demo psql: prerequisites all
	@node dist/src/cli/main.js $@ $(ARGS)

test:
	@scripts/prerequisites --tests
	@$(MAKE) --no-print-directory all
	@$(JEST) $(or $(ARGS),--ignoreProjects slow)

test-all: override ARGS =
test-all: test
	@$(JEST) --selectProjects slow

test-hosts: prerequisites all
	@$(JEST) test/distributed $(ARGS)

bench: prerequisites all
	@node scripts/run.js bench/main.ts $(ARGS)

torture: prerequisites all
	@node scripts/run.js test/torture/main.ts $(ARGS)

prerequisites:
	@scripts/prerequisites

modules:
	@node scripts/modules.js
