#!/usr/bin/env bash
# Runs the tests of the export against current InfluxDB servers, and the compose file under
# current Compose and Buildx. It builds into DIR those that are not there yet.
#   deploy/servers/test.sh DIR
set -euo pipefail
mkdir -p "$1"
dir=$(cd "$1" && pwd)
cd "$(dirname "$0")/../.."
for name in influxdb1 influxdb2 compose buildx; do
	[[ -d $dir/$name ]] || deploy/servers/build.sh "$dir" "$name"
done

PATH=$dir/influxdb1:$PATH go test -count=1 ./internal/result/influx
# The test of logins is about the users and passwords of 1.x.
PATH=$dir/influxdb2:$PATH go test -count=1 -skip Logins ./internal/result/influx
DOCKER_CONFIG=$dir/buildx COMPOSE=$dir/compose/docker-compose deploy/test.sh
