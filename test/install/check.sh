#!/usr/bin/env bash
# Installs the package outside the checkout, from `npm pack` or from a git URL, and does the main job there.
# Usage: test/install/check.sh pack|git. The git URL gives what is committed.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
home=$(mktemp -d)
trap 'rm -rf "$home"' EXIT

case ${1-} in
  pack) source="$home/$(cd "$root" && npm pack --ignore-scripts --silent --pack-destination "$home" | tail -n 1)" ;;
  git) source="git+file://$root#$(git -C "$root" rev-parse HEAD)" ;;
  *) echo 'usage: test/install/check.sh pack|git' >&2 && exit 2 ;;
esac

cd "$home"
echo '{ "private": true, "type": "module" }' > package.json
npm install --no-audit --no-fund --loglevel=error --prefer-offline "$source" @types/node@20
npx --no-install hasse run node_modules/hasse/examples/equivocation.yaml --out runs/command
npx --no-install hasse audit runs/command | grep 'Convicted: mallory'
test -s runs/command/report.html

cp "$root"/test/install/*.ts .
node "$root/node_modules/typescript/bin/tsc" --strict --module nodenext --target es2023 --types node ./*.ts
node main-job.js
