#!/bin/bash
# A real run with the monitor, the channel and the sources on a node each:
#
#   sbatch deploy/slurm/roles.sbatch SCENARIO [FLAGS OF MONITOR]
#
# AOILAB names the executable, and PORT the first of two UDP ports.
#
#SBATCH --job-name=aoilab-run
#SBATCH --nodes=3
#SBATCH --exclusive
#SBATCH --time=01:00:00
#SBATCH --output=aoilab-run-%j.log
set -euo pipefail

if (($# < 1)) || [[ ${SLURM_JOB_NUM_NODES:-0} -lt 3 ]]; then
	echo "usage: sbatch roles.sbatch SCENARIO [FLAGS OF MONITOR], with three nodes" >&2
	exit 2
fi
mapfile -t nodes < <(scontrol show hostnames "$SLURM_JOB_NODELIST")
port=${PORT:-7000}
monitor=${nodes[0]}:$port channel=${nodes[1]}:$((port + 1))
# Other users of the cluster can reach these ports.
export AOILAB_KEY=${AOILAB_KEY:-$(od -An -N16 -tx1 /dev/urandom | tr -d ' ')}

on() { srun --nodes=1 --ntasks=1 --nodelist="${nodes[$1]}" "${AOILAB:-aoilab}" "${@:2}" --wait=10m; }
on 1 channel "$1" --listen="0.0.0.0:$((port + 1))" --to="$monitor" &
on 2 source "$1" --channel="$channel" --monitor="$monitor" --all &
on 0 monitor "$@" --listen="0.0.0.0:$port"
wait
