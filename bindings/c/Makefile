# Builds and installs librsma on Linux: make && make install PREFIX=$HOME/.local
PREFIX ?= /usr/local
CARGO ?= cargo
PROFILE ?= release
# A Rust target triple, to cross-compile.
TARGET ?=

here := $(dir $(abspath $(lastword $(MAKEFILE_LIST))))
version := $(shell sed -n 's/^version = "\(.*\)"/\1/p' "$(here)Cargo.toml")
built := $(or $(CARGO_TARGET_DIR),$(here)../../target)/$(TARGET)/$(if $(filter dev,$(PROFILE)),debug,$(PROFILE))
root := $(DESTDIR)$(PREFIX)

.PHONY: build install header

build:
	$(CARGO) build --manifest-path "$(here)Cargo.toml" --profile $(PROFILE) $(if $(TARGET),--target $(TARGET))

# Does not build, so that it works under sudo, where cargo is seldom on the path.
install:
	@test -e "$(built)/librsma_c.a" || { echo "Nothing is built in $(built): run make first." >&2; exit 1; }
	install -D -m 644 "$(here)include/rsma.h" "$(root)/include/rsma.h"
	install -D -m 644 "$(built)/librsma_c.a" "$(root)/lib/librsma.a"
	install -m 755 "$(built)/librsma_c.so" "$(root)/lib/librsma.so.$(version)"
	ln -sf librsma.so.$(version) "$(root)/lib/librsma.so.0"
	ln -sf librsma.so.0 "$(root)/lib/librsma.so"
	install -D -m 644 -t "$(root)/lib/pkgconfig" "$(here)packaging/rsma.pc"
	install -D -m 644 -t "$(root)/lib/cmake/rsma" "$(here)packaging/"*.cmake
	sed -i 's/@VERSION@/$(version)/' "$(root)/lib/pkgconfig/rsma.pc" "$(root)/lib/cmake/rsma/"*.cmake

header:
	cd "$(here)" && cbindgen --quiet --config cbindgen.toml --output include/rsma.h src/lib.rs
