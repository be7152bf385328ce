#!/usr/bin/env bash
# Builds current servers from their Go modules, into DIR/NAME. InfluxDB needs Rust and a C
# compiler for Flux, and takes about a quarter of an hour on two cores.
#   deploy/servers/build.sh DIR [compose] [buildx] [influxdb1] [influxdb2]
set -euo pipefail
mkdir -p "$1"
out=$(cd "$1" && pwd)
shift

# unpack copies a module's source, which its own go.mod then builds, and enters it.
unpack() {
	local dir
	dir=$(cd / && go mod download -json "$1" | sed -n 's/.*"Dir": "\(.*\)",/\1/p')
	rm -rf "$out/source"
	cp -R "$dir" "$out/source"
	chmod -R u+w "$out/source"
	cd "$out/source"
}

influxdb() {
	unpack "$2@$3"
	GOBIN=$out/tools go install github.com/influxdata/pkg-config@v0.3.0
	# Flux pins a Rust with targets for every system. The installed one will do, once its newer warnings are no errors.
	printf '#!/bin/sh\nexec "$@" --cap-lints allow\n' >"$out/tools/rustc" && chmod +x "$out/tools/rustc"
	PKG_CONFIG=$out/tools/pkg-config RUSTUP_TOOLCHAIN=${RUSTUP_TOOLCHAIN:-stable} RUSTC_WRAPPER=$out/tools/rustc CGO_ENABLED=1 \
		go build -tags sqlite_foreign_keys,sqlite_json -ldflags "-X main.version=$3" -o "$out/$1/influxd" ./cmd/influxd
}

for name in "$@"; do
	case $name in
	compose)
		unpack github.com/docker/compose/v5@v5.6.0
		go build -ldflags '-X github.com/docker/compose/v5/internal.Version=v5.6.0' -o "$out/compose/docker-compose" ./cmd
		;;
	buildx)
		unpack github.com/docker/buildx@v0.34.1
		go build -mod=mod -ldflags '-X github.com/docker/buildx/version.Version=v0.34.1' -o "$out/buildx/cli-plugins/docker-buildx" ./cmd/buildx
		;;
	influxdb1) influxdb "$name" github.com/influxdata/influxdb v1.13.2 ;;
	influxdb2) influxdb "$name" github.com/influxdata/influxdb/v2 v2.8.0 ;;
	*) echo "unknown server $name" >&2 && exit 2 ;;
	esac
	cd "$out" && rm -rf source
done
