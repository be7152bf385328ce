#!/bin/bash
# Starts a Slurm cluster of three nodes, each a network namespace, and runs sweeps and the
# three roles on it. All of it lives in namespaces that end with this script.
#
# Needs root, Go, and Debian's slurmctld, slurmd, slurm-client, munge and iproute2.
set -euo pipefail
cd "$(dirname "$0")/../.."
if [[ -z ${work:-} ]]; then
	work=$(mktemp -d)
	trap 'rm -rf "$work"' EXIT
	go build -o "$work/aoilab" ./cmd/aoilab
	work=$work unshare --net --mount --uts --pid --fork --kill-child --mount-proc deploy/slurm/test.sh
	exit
fi
. deploy/expect.sh
trap '(($? == 0)) || tail -n 12 "$work"/*.log >&2' EXIT
roles=$PWD/deploy/slurm/roles.sbatch shards=$PWD/deploy/slurm/sweep.sbatch
cd "$work"
export AOILAB=$work/aoilab SLURM_CONF=$work/slurm.conf

mount -t tmpfs none /run
printf '127.0.0.1 localhost\n192.0.2.10 head\n192.0.2.1 n1\n192.0.2.2 n2\n192.0.2.3 n3\n' >hosts
mount --bind hosts /etc/hosts
hostname head
ip link set lo up
ip link add br0 up type bridge
ip addr add 192.0.2.10/24 dev br0

cat >slurm.conf <<-EOF
	ClusterName=test
	SlurmctldHost=head
	SlurmUser=root
	AuthInfo=socket=/run/munge.socket
	StateSaveLocation=$work/state
	SlurmdSpoolDir=$work/spool-%n
	SlurmdPidFile=/run/slurmd-%n.pid
	ProctrackType=proctrack/linuxproc
	TaskPlugin=task/none
	SelectType=select/cons_tres
	SelectTypeParameters=CR_Core
	SchedulerParameters=batch_sched_delay=0,sched_interval=1
	SlurmdParameters=config_overrides
	MailProg=/bin/true
	NodeName=n[1-3] CPUs=2 RealMemory=4000
	PartitionName=all Nodes=ALL Default=YES State=UP
EOF
(umask 077 && head -c 128 /dev/urandom >munge.key)
logged munge munged --force --key-file="$work/munge.key" --socket=/run/munge.socket --pid-file=/run/munge.pid --seed-file=/run/munge.seed --log-file=/run/munge.log
logged head slurmctld -D &
for i in 1 2 3; do
	ip netns add "n$i"
	ip link add "to-n$i" up master br0 type veth peer name eth0 netns "n$i"
	ip -n "n$i" addr add "192.0.2.$i/24" dev eth0
	ip -n "n$i" link set eth0 up
	ip -n "n$i" link set lo up
	logged "n$i" nsenter --net="/run/netns/n$i" unshare --uts sh -c "hostname n$i && exec slurmd -D" &
done
idle() { [[ $(sinfo --noheader --states=idle --format=%D) == 3 ]]; }
expect "$(sinfo --version) has three nodes" soon idle

sweep=(sweep update-or-wait --vary channel.erasure=0..0.5:6 --seeds 2 --set duration=2e6 --set "policies=[zero-wait, {kind: optimal, label: \"it's \$HOME\"}]")
same() { diff -r --exclude=slurm --exclude=.lock local "$1"; }
expect "a local sweep runs" logged local "$AOILAB" "${sweep[@]}" --out local
expect "one command runs it on the cluster" logged whole "$AOILAB" "${sweep[@]}" --out "on slurm" --slurm 4 --sbatch=--exclusive
expect "every file is the same" same "on slurm"
expect "it ran on several nodes" test "$(scontrol show jobs | grep -o ' NodeList=n.' | sort -u | wc -l)" -ge 2

logged killed "$AOILAB" "${sweep[@]}" --out killed --slurm 3 &
submitter=$!
kill_a_task() { scancel --signal=KILL --full "$(squeue --noheader --array --states=running --format=%i | grep -m 1 .)"; }
expect "a task is killed" soon kill_a_task
expect "the sweep still ends well" wait "$submitter"
expect "its shard was submitted again" grep -q resubmitted killed.log
expect "every file is the same" same killed

expect "the batch script runs the shards too" logged script sbatch --wait --array=1-3 "$shards" "${sweep[1]}" script "${sweep[@]:2}"
expect "every file is the same" same script

expect "the roles run" logged roles sbatch --wait "$roles" three-sources --out roles
expect "the run is complete" test "$(json_values '  ' status roles/summary.json)" = complete
expect "it had three nodes" test "$(addresses roles/summary.json)" = 3
echo "slurm: $passed passed"
