#!/bin/sh
# Tries the two ways to get aoilab, as a stranger would, on the committed tree:
# go install from a clone that is then deleted, and this machine's release archive.
set -eu

repository=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
target=$(go env GOOS)/$(go env GOARCH)

git clone -q "file://$repository" clone
# -trimpath lets the two builds share their compiled packages.
(cd clone && CGO_ENABLED=0 GOBIN=$scratch/bin go install -trimpath ./cmd/...)
clone/scripts/release.sh 0.7.3-rc.1 dist "$target" >/dev/null
rm -rf clone

(cd dist && sha256sum -c SHA256SUMS)
mkdir elsewhere
tar -C elsewhere --strip-components 1 -xzf dist/*.tar.gz
elsewhere/aoilab --version | grep -F 0.7.3-rc.1

# The archive has one program, without a symbol table, and the roles are links to it.
[ "$(find elsewhere -maxdepth 1 -type f -perm -u+x)" = elsewhere/aoilab ]
go tool nm elsewhere/aoilab 2>&1 | grep 'no symbol'
for role in monitor channel source; do
	[ "$(readlink "elsewhere/$role")" = aoilab ]
done

for programs in bin elsewhere; do
	for role in monitor channel source; do
		"$programs/$role" --help | grep "^  $role .*flags"
	done
	"$programs/aoilab" run --set duration=100 | grep 'Measured on real datagrams'
done

# The wheel carries the program and the version.
if python3 -c 'import hatchling' 2>/dev/null; then
	grep -F aoilab-0.7.3rc1-py3 dist/SHA256SUMS
	python3 -m pip install -q --no-deps --target wheel dist/*.whl
	grep -Fx 'Version: 0.7.3rc1' wheel/aoilab-*.dist-info/METADATA
	PATH=$scratch/wheel/bin:$PATH PYTHONPATH=wheel python3 -c 'import aoilab; print(aoilab.solve("update-or-wait"))' | grep optimal
fi
