# Builds for boards, tests under emulation, and deployment. See "make help".

GO         ?= go
BUILD      ?= $(abspath ../build)
DIST       ?= $(abspath ../dist)
ARCHES     ?= arm64 armv7 amd64
BUILDFLAGS ?= -trimpath
VERSION    ?= $(shell git describe --tags --always --dirty 2>/dev/null || true)
PLATFORMS  ?= linux/arm64 linux/arm linux/amd64 linux/riscv64 darwin/arm64 windows/amd64
PACKAGES   ?= ./...
TESTFLAGS  ?= -short
SSH        ?= ssh
DIR        ?= fit32
MAIN       ?= bindings/libfit32

# Recipes read these from the environment, so that neither make nor a shell interprets them.
override HOST := $(value HOST)
override DIR  := $(value DIR)
override ARGS := $(value ARGS)
override MAIN := $(value MAIN)
export GO VERSION BUILD DIST SSH HOST DIR ARGS MAIN

arm64_env := GOARCH=arm64 GOARM64=v8.0
armv7_env := GOARCH=arm GOARM=7
armv6_env := GOARCH=arm GOARM=6
amd64_env := GOARCH=amd64 GOAMD64=v1
go_for = cd .. && CGO_ENABLED=0 GOOS=linux $($(1)_env) "$$GO"

# A library needs a C compiler for its CPU, so by default it is built for this machine's alone.
native = $(patsubst arm,armv7,$(shell "$(GO)" env GOHOSTARCH))
lib_arches = $(if $(filter file,$(origin ARCHES)),$(native),$(patsubst arm,armv7,$(ARCHES)))
arm64_cc := aarch64-linux-gnu-gcc
armv7_cc := arm-linux-gnueabihf-gcc
armv6_cc := arm-linux-gnueabihf-gcc
amd64_cc := x86_64-linux-gnu-gcc
cc_for = $(if $(filter-out default,$(origin CC))$(filter $(native),$(1)),$(CC),$($(1)_cc))

qemu = $(or $(firstword $(shell command -v qemu-$(1) || command -v qemu-$(1)-static || true)),$(error qemu-$(1) is missing: install qemu-user))

.PHONY: help build arm64 arm armv7 armv6 amd64 lib dist vet test test-arm64 test-arm deploy bench clean

help:
	@echo 'make -C cross TARGET'
	@echo '  build    static commands in build/linux-ARCH, for ARCHES="$(ARCHES)"'
	@echo '           or for one of: arm64, arm (armv7), armv6, amd64'
	@echo '  lib      libfit32.so and fit32.h in build/linux-ARCH, for this CPU or for ARCHES=arm64'
	@echo '           MAIN=/path/to/folder builds your own models; CC names a C compiler'
	@echo '  dist     archives of the commands in dist/, with SHA256SUMS'
	@echo '  vet      go build and go vet, for PLATFORMS="$(PLATFORMS)"'
	@echo '  test     test-arm64 (a Cortex-A53; fails unless NEON is in use) and test-arm, under qemu-user'
	@echo '           PACKAGES=$(PACKAGES) TESTFLAGS=$(TESTFLAGS)'
	@echo '  deploy   build for the board at HOST=user@board, and copy the commands there'
	@echo '           DIR=fit32 (under its home folder) SSH="ssh -p 22"'
	@echo '  bench    deploy, then run "fit32 bench" there, with ARGS="qr 64x16"'
	@echo '  clean    remove what build and dist made'

build: $(ARCHES)
arm: armv7

arm64 armv7 armv6 amd64:
	$(call go_for,$@) build $(BUILDFLAGS) -ldflags="-s -X github.com/fit32/fit32/cmd/internal/cli.linkedVersion=$$VERSION" -o "$$BUILD/linux-$@/" ./cmd/...

lib:
	@$(MAKE) --no-print-directory $(addprefix lib-,$(lib_arches))

lib-%:
	@test -n '$($*_env)' || { echo 'there is no architecture "$*": use arm64, armv7, armv6 or amd64' >&2; exit 2; }
	@command -v $(firstword $(call cc_for,$*)) >/dev/null || { echo '$(call cc_for,$*) is missing: install it (on Debian, gcc-$(patsubst %-gcc,%,$($*_cc))), or set CC' >&2; exit 2; }
	cd .. && mkdir -p "$$BUILD/linux-$*" && out=$$(cd "$$BUILD/linux-$*" && pwd) && \
		CGO_ENABLED=1 GOOS=linux $($*_env) CC='$(call cc_for,$*)' "$$GO" build -C "$$MAIN" $(BUILDFLAGS) -buildmode=c-shared -o "$$out/libfit32.so" \
			-ldflags="-s -X github.com/fit32/fit32/bindings.linkedVersion=$$VERSION -extldflags=-Wl,-soname,libfit32.so" && \
		CGO_ENABLED=1 GOOS=linux $($*_env) sh cross/licences.sh "$$MAIN" >"$$out/THIRD-PARTY-LICENSES" && \
		cp bindings/fit32.h bindings/packaging/* "$$out"

dist: build
	@sh dist.sh $(ARCHES)

vet:
	@cd .. && for platform in $(PLATFORMS); do \
		echo "$$platform" && export CGO_ENABLED=0 GOOS=$${platform%/*} GOARCH=$${platform#*/} && \
		"$$GO" build ./... && "$$GO" vet ./... || exit 1; \
	done

test: test-arm64 test-arm

test-arm64:
	export FIT32_WANT_PATH=neon && $(call go_for,arm64) test -exec '$(call qemu,aarch64) -cpu cortex-a53' $(TESTFLAGS) $(PACKAGES)

test-arm:
	export FIT32_WANT_PATH=go && $(call go_for,armv7) test -exec '$(call qemu,arm) -cpu cortex-a7' $(TESTFLAGS) $(PACKAGES)

# Messages go to standard error, so that bench's results can be saved or piped.
deploy:
	@arch=$$(sh remote.sh arch) && $(MAKE) --no-print-directory -s $$arch >&2 && sh remote.sh copy $$arch

bench: deploy
	@sh remote.sh bench

clean:
	rm -rf "$$BUILD"/linux-* "$$DIST"/fit32-linux-*.tar.gz "$$DIST/SHA256SUMS"
