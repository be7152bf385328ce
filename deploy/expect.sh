# shellcheck shell=bash
# What the test scripts in this folder share. They set work, a scratch folder, first.
passed=0

# expect WHAT COMMAND... ends the test unless the command succeeds.
expect() {
	if "${@:2}"; then
		echo "ok   $1 (${SECONDS}s)"
		passed=$((passed + 1))
	else
		echo "FAIL $1: ${*:2}" >&2
		exit 1
	fi
}

# soon COMMAND... repeats a command until it succeeds, for up to two minutes.
soon() {
	local deadline=$((SECONDS + 120))
	until "$@" 2>/dev/null; do
		((SECONDS < deadline)) || return 1
		sleep 0.5
	done
}

# logged NAME COMMAND... keeps a command's output for the case of a failure.
logged() { "${@:2}" >>"$work/$1.log" 2>&1; }

# json_values INDENT KEY FILE prints a key's values in a summary.
json_values() { sed -n "s/^$1\"$2\": \"\{0,1\}\([^\",]*\).*/\1/p" "$3"; }

# addresses SUMMARY counts the hosts that a run's roles were on.
addresses() { json_values ' *' address "$1" | cut -d: -f1 | sort -u | wc -l; }
