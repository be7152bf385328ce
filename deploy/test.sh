#!/bin/bash
# Runs docker-compose.yml for real, and checks the Kubernetes manifests.
# It pulls nothing: unless GO_IMAGE and INFLUXDB_IMAGE
# name images, it builds stand-ins. It removes all that it makes.
#
# COMPOSE may name a program to use in place of docker compose.
# Needs Go, curl, Docker with Compose, and Debian's influxdb and influxdb-client.
set -euo pipefail
cd "$(dirname "$0")/.."

if [[ -n ${COMPOSE:-} ]]; then
	compose=("$COMPOSE")
elif docker compose version >/dev/null 2>&1; then
	compose=(docker compose)
elif type -P docker-compose >/dev/null; then
	compose=(docker-compose)
else
	echo "$0: needs docker compose or docker-compose" >&2
	exit 1
fi

work=$(mktemp -d)
project=$work/project
export COMPOSE_PROJECT_NAME=aoilab-test-$$ AOILAB_KEY=a-key-for-this-test-alone-0123456789
unset WORK_DIR SCENARIO COMPOSE_FILE COMPOSE_PROFILES
made=()
. deploy/expect.sh

compose() { (cd "$project" && exec "${compose[@]}" "$@"); }
container() { compose ps --all -q "$1"; }
inspect() { docker inspect -f "$1" "$2"; }
page() { curl -fsS --noproxy '*' --max-time 20 "$@"; }

clean_up() {
	local status=$?
	set +e
	[[ -d $project ]] && compose down --volumes --rmi local --timeout 2 >/dev/null 2>&1
	wait
	docker rmi "$COMPOSE_PROJECT_NAME-roles" >/dev/null 2>&1
	# The build stage is an image without a name, which has the stand-in's label.
	docker image prune --force --filter "label=stand-in=$COMPOSE_PROJECT_NAME-go" >/dev/null
	((${#made[@]})) && docker rmi "${made[@]}" >/dev/null
	((status)) && tail -n 80 "$work"/*.log >&2
	rm -rf "$work"
	echo "deploy: $passed passed, $((status != 0)) failed"
}
trap clean_up EXIT
trap 'exit 1' INT TERM

stand_in() {
	made+=("$COMPOSE_PROJECT_NAME-$1")
	expect "the stand-in for $1 is built" logged build deploy/stand-ins.sh "$1" "${made[-1]}"
}

has_been_healthy() { [[ $(inspect '{{range .State.Health.Log}}{{.ExitCode}} {{end}}' "$1") =~ (^| )0\  ]]; }
exited_well() { [[ $(inspect '{{.State.Status}} {{.State.ExitCode}}' "$1") == "exited 0" ]]; }
exists() { [[ -n $(container "$1") ]]; }

[[ -n ${GO_IMAGE:-} ]] || { stand_in go && export GO_IMAGE=${made[-1]}; }
[[ -n ${INFLUXDB_IMAGE:-} ]] || { stand_in influxdb && export INFLUXDB_IMAGE=${made[-1]}; }

# A copy of the project that is private to a user who is not root.
mkdir -m 700 "$project"
cp -R .dockerignore docker-compose.yml go.mod go.sum ./*.go age emulate fresh cmd deploy internal scenarios "$project"
cat >"$project/my link.yaml" <<-EOF
	name: mine
	duration: 7s
	unit: 5ms
	sources: 2
	processes: 2
	channel: {delay: {dist: uniform, min: 1, max: 3}}
	policies: [{kind: zero-wait, label: in turn}]
EOF
owner=$(id -u):$(id -g)
((EUID)) || { owner=4321:4322 && chown -R "$owner" "$project"; }

# Port 0 lets Docker choose a free one.
export VIEW_PORT=0 INFLUXDB_PORT=0 WORKBENCH_PORT=$((20000 + $$ % 10000)) SCENARIO="my link.yaml"
expect "the image builds" logged build compose build --force-rm monitor
logged up compose up &
expect "compose up starts the roles" soon exists source
declare -A id
for service in monitor channel source view influxdb; do
	id[$service]=$(container "$service")
	expect "$service passes its health check" soon has_been_healthy "${id[$service]}"
done
for role in source channel monitor; do
	expect "$role exits by itself" soon exited_well "${id[$role]}"
done
expect "the comparison is printed" soon grep -Eq 'monitor.*theory +simulated +measured' "$work/up.log"

summary=$(echo "$project"/runs/mine-*/summary.json)
expect "the run is complete" test "$(json_values '  ' status "$summary")" = complete
expect "the run folder is the user's" test "$(find "$project/runs" -printf '%U:%G\n' | sort -u)" = "$owner"
expect "the roles had three addresses" test "$(addresses "$summary")" = 3

influxdb=$(docker port "${id[influxdb]}" 8086)
view=$(docker port "${id[view]}" 8080)
expect "ports are on loopback" test "${influxdb%:*} ${view%:*}" = "127.0.0.1 127.0.0.1"
stored=$(page -G -H 'Accept: application/csv' "http://$influxdb/query?db=aoilab" --data-urlencode 'q=SELECT count("age") FROM "update"' | tail -n 1)
expect "InfluxDB has every update" test "${stored##*,}" -eq "$(json_values '      ' updates "$summary")"
expect "the live view lists the run" grep -q mine- <(page "http://$view/")

expect "the workbench's address is printed" soon grep -q 'Workbench at http' "$work/up.log"
address=$(grep -o 'http://localhost[^ ]*token=[A-Z0-9]*' "$work/up.log")
api() { page -H "Authorization: Bearer ${address#*token=}" "${address%/workbench*}/api/$1" "${@:2}"; }
job_is_done() { api job | grep -q '"running":false.*Sent [0-9]* updates to InfluxDB'; }
for rerun in first second; do
	expect "the workbench starts a $rerun run" logged api api run --data-binary "{name: $rerun, duration: 1s, sources: 2, processes: 2, channel: {delay: 2}, policies: [zero-wait]}"
	expect "it reaches InfluxDB" soon job_is_done
	expect "its roles had three addresses" test "$(addresses "$project/runs/$rerun"-*/summary.json)" = 3
done

image=$(inspect '{{.Image}}' "${id[monitor]}")
expect "the image makes a real run alone" logged image docker run --rm --network none "$image" run --set duration=0.2s
expect "the image's user is 65532" test "$(inspect '{{.Config.User}}' "$image")" = 65532:65532

expect "the manifests and the compose file decode strictly" go -C deploy/check test -count=1 .
