#!/bin/sh
# Packs the built commands: dist.sh ARCH... The environment has GO, BUILD and DIST.
set -eu

mkdir -p "$DIST"
stage=$(mktemp -d "$DIST/.stage.XXXXXX")
trap 'rm -rf "$stage"' EXIT

GOOS=linux GOARCH=amd64 sh licences.sh ../cmd >"$stage/THIRD-PARTY-LICENSES"

for arch; do
	name=fit32-linux-$arch
	mkdir "$stage/$name"
	cp -R "$BUILD/linux-$arch/fit32" "$BUILD/linux-$arch/handtrack-demo" ../README.md ../LICENSE ../docs "$stage/THIRD-PARTY-LICENSES" "$stage/$name"
	tar -C "$stage" -czf "$stage/$name.tar.gz" "$name"
done

(
	cd "$stage"
	if command -v sha256sum >/dev/null; then sha256sum -- *.tar.gz; else shasum -a 256 -- *.tar.gz; fi >SHA256SUMS
)
mv "$stage"/*.tar.gz "$stage/SHA256SUMS" "$DIST"
cat "$DIST/SHA256SUMS"
