#!/usr/bin/env bash
# Gradescope runs this once, to build the image. The zip must hold lmbench's wheel.
set -euo pipefail
root=${AUTOGRADER:-/autograder}
export LMBENCH_CACHE=${LMBENCH_CACHE:-$root/cache}

python=python3
if ! python3 -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
    python=python3.11
fi
apt-get update
apt-get install -y "$python" "$python-venv" g++ make

"$python" -m venv "$root/venv"
"$root/venv/bin/pip" install "$root"/source/landmark_bench-*.whl

# This compiles the kernels into the image, so that no submission has to wait for them.
"$root/venv/bin/lmbench" compare --graphs demo:1000 --generators random,farthest --seeds 1 \
    --pairs 1000 --out "$root/warm-up"
