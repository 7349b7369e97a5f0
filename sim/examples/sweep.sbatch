#!/bin/bash
#SBATCH --job-name=cuttle
#SBATCH --output=shard-%a.log
#
# One shard of a sweep for each task of a job array. The arguments go to `sim run`.
#
#   sbatch --wait --array=1-8 sweep.sbatch a.trace b.trace --size 1%,10%
#   sim merge shard-*.json
#
# To repeat some shards only, give the whole number: SHARDS=8 sbatch --array=3,5 ...
set -euo pipefail

shard=${SLURM_ARRAY_TASK_ID:?submit this with --array}
sim run "$@" --shard "$shard/${SHARDS:-$SLURM_ARRAY_TASK_COUNT}" \
  --threads "${SLURM_CPUS_PER_TASK:-1}" > "shard-$shard.part"
mv "shard-$shard.part" "shard-$shard.json"
