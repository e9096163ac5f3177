#!/bin/bash
# Installs the committed Python package into fresh environments outside the checkout, from a git URL
# and from a wheel, and runs the README's example in each.
set -euo pipefail

source=$(realpath "$(dirname "$0")/../..")
url=git+file://${source// /%20}@$(git -C "$source" rev-parse HEAD)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
# pip keeps the wheel that it builds from a commit, so the solvers are compiled only once.
unset PYTHONPATH PIP_NO_CACHE_DIR
export PIP_CACHE_DIR=$work/cache PIP_DISABLE_PIP_VERSION_CHECK=1

install_and_try() {
  echo "== pip install $2"
  python3 -m venv "$1"
  "$1/bin/pip" install --quiet --no-compile --constraint "$source/tests/requirements.txt" \
    "$2" poselib
  "$1/bin/python" -B "$source/tests/python/readme.py"
}

install_and_try from-git "$url"
install_and_try from-wheel "$(from-git/bin/pip cache list --format=abspath plumbline_pose)"
