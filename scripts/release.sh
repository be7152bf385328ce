#!/bin/sh
# Builds the release archives and their checksums.
#
#   scripts/release.sh VERSION [DIR [OS/ARCH...]]
#
# DIR defaults to dist. It needs go, tar, zip, and sha256sum or shasum. With Python's
# hatchling installed, it also builds a wheel for each platform that carries the program.
set -eu

version=${1:?usage: scripts/release.sh VERSION [DIR [OS/ARCH...]]}
case $version in
*[!0-9A-Za-z.+-]*) echo "release.sh: \"$version\" is not a version such as 0.1.0" >&2 && exit 2 ;;
esac
mkdir -p "${2:-dist}"
out=$(cd "${2:-dist}" && pwd)
shift
[ $# -eq 0 ] || shift
[ $# -gt 0 ] || set -- linux/amd64 linux/arm64 linux/arm darwin/amd64 darwin/arm64 windows/amd64 windows/arm64

cd "$(dirname "$0")/.."
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
made=$stage/made
mkdir "$made"

# wheel_platform prints nothing for a target that gets no wheel.
wheel_platform() {
	case $1 in
	linux/amd64) echo manylinux2014_x86_64 ;;
	linux/arm64) echo manylinux2014_aarch64 ;;
	linux/arm) echo linux_armv6l.manylinux2014_armv7l ;;
	linux/386) echo manylinux2014_i686 ;;
	darwin/amd64) echo macosx_12_0_x86_64 ;;
	darwin/arm64) echo macosx_12_0_arm64 ;;
	windows/amd64 | windows/arm64) echo "win_${1#*/}" ;;
	esac
}

for target; do
	os=${target%/*} arch=${target#*/}
	name=aoilab-$version-$os-$arch
	program=$stage/$name/aoilab$(GOOS=$os go env GOEXE)
	echo "$name" >&2
	mkdir "$stage/$name"
	# ARMv6 code runs on every Raspberry Pi, the Zero included.
	CGO_ENABLED=0 GOOS=$os GOARCH=$arch GOARM=6 go build -trimpath -o "$program" \
		-ldflags "-s -w -X github.com/aoilab/aoilab/internal/run/provenance.release=$version" ./cmd/aoilab
	platform=$(wheel_platform "$target")
	if [ -n "$platform" ] && python3 -c 'import hatchling' 2>/dev/null; then
		(cd python && AOILAB_WHEEL_PROGRAM=$program AOILAB_WHEEL_PLATFORM=$platform AOILAB_WHEEL_VERSION=$version \
			python3 -B -m hatchling build -t wheel -d "$made" >&2)
	fi
	cp -R LICENSE README.md docs examples wireshark "$stage/$name"
	if [ "$os" = windows ]; then
		(cd "$stage" && zip -qr "$made/$name.zip" "$name")
	else
		for role in source channel monitor; do
			ln -s aoilab "$stage/$name/$role"
		done
		tar -C "$stage" -czf "$made/$name.tar.gz" "$name"
	fi
done

cd "$made"
if command -v sha256sum >/dev/null; then
	sha256sum aoilab-* >SHA256SUMS
else
	shasum -a 256 aoilab-* >SHA256SUMS
fi
mv -f ./* "$out"
cat "$out/SHA256SUMS"
