#!/bin/bash
# One shard of a sweep per array task, all into one folder on a shared file system:
#
#   sbatch deploy/slurm/sweep.sbatch SCENARIO DIR [FLAGS OF SWEEP]
#
# The size of --array is the number of shards. Add --exclusive for --mode run.
# Submitting the same command again resumes it. AOILAB names the executable.
#
#SBATCH --job-name=aoilab-sweep
#SBATCH --array=0-7
#SBATCH --cpus-per-task=2
#SBATCH --mem=2G
#SBATCH --time=02:00:00
#SBATCH --requeue
#SBATCH --output=aoilab-sweep-%A-%a.log
set -euo pipefail

if (($# < 2)) || [[ -z ${SLURM_ARRAY_TASK_ID:-} ]]; then
	echo "usage: sbatch [--array=0-N] sweep.sbatch SCENARIO DIR [FLAGS OF SWEEP]" >&2
	exit 2
fi
first=${SLURM_ARRAY_TASK_MIN:?}
if ((SLURM_ARRAY_TASK_MAX - first + 1 != SLURM_ARRAY_TASK_COUNT)); then
	echo "--array must be a range without gaps, such as 0-15; finished shards are passed over quickly" >&2
	exit 2
fi

exec "${AOILAB:-aoilab}" sweep "$1" --out "$2" --jobs "${SLURM_CPUS_PER_TASK:-1}" \
	--shard "$((SLURM_ARRAY_TASK_ID - first))/$SLURM_ARRAY_TASK_COUNT" "${@:3}"
