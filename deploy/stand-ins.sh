#!/bin/bash
# Builds stand-ins for the images that docker-compose.yml would pull, from
# scratch and this machine's own files, for machines that reach no registry.
#
#   deploy/stand-ins.sh go TAG         this Go, with the project's modules, compiled
#   deploy/stand-ins.sh influxdb TAG   Debian's packages influxdb and influxdb-client
set -euo pipefail
cd "$(dirname "$0")/.."
root=$(mktemp -d)
trap 'rm -rf "$root"' EXIT
chmod 755 "$root"
mkdir -m 1777 "$root/tmp"

# add copies programs into /bin, with the libraries that they load.
add() {
	local name path library
	for name; do
		path=$(type -P "$name") || { echo "$0: needs $name" >&2 && exit 1; }
		install -D "$path" "$root/bin/$name"
		for library in $(ldd "$path" | grep -o '/[^ ]*'); do
			install -D "$library" "$root$library"
		done
	done
}

# add_compiled copies the program's packages from Go's build cache, each with the
# entry that names it, which saves the image's build minutes. Go compiles again
# whatever it does not find there.
add_compiled() {
	local compiled
	compiled=$(CGO_ENABLED=0 go list -trimpath -export -deps -f '{{.Export}}' ./cmd/aoilab | grep -o '../[0-9a-f]*-d$') || return 0
	mkdir "$root/cache"
	(cd "$(go env GOCACHE)" && { echo "$compiled" && cut -c4-67 <<<"$compiled" | grep -rlFf - --include='*-a' .; } | xargs cp --parents -t "$root/cache")
}

case ${1:-}:$# in
go:2)
	add sh mkdir
	install -D -m 644 /etc/ssl/certs/ca-certificates.crt "$root/etc/ssl/certs/ca-certificates.crt"
	go mod download
	GOPROXY="file://$(go env GOMODCACHE)/cache/download" GOMODCACHE="$root/go/pkg/mod" GOFLAGS=-modcacherw go mod download
	add_compiled
	mkdir "$root/goroot"
	cp -RL "$(go env GOROOT)"/{VERSION,go.env,bin,lib,pkg,src} "$root/goroot"
	chmod -R u+w "$root/goroot"
	settings=(-c 'ENV PATH=/goroot/bin:/bin GOPATH=/go GOCACHE=/cache GOPROXY=off GOTOOLCHAIN=local')
	;;
influxdb:2)
	add influxd influx
	settings=(-c 'CMD ["influxd"]' -c 'ENV PATH=/bin INFLUXDB_META_DIR=/var/lib/influxdb/meta'
		-c 'ENV INFLUXDB_DATA_DIR=/var/lib/influxdb/data INFLUXDB_DATA_WAL_DIR=/var/lib/influxdb/wal')
	;;
*)
	echo "usage: $0 go|influxdb TAG" >&2
	exit 2
	;;
esac
tar -C "$root" -c --exclude=testdata --exclude="*_test.go" --exclude=./goroot/src/cmd . | docker import -c "LABEL stand-in=$2" "${settings[@]}" - "$2"
