#!/usr/bin/env bash
# Installs the package outside the checkout, from `npm pack` or from a git URL, and does the main job there.
# Usage: test/install/check.sh pack|git. The git URL gives what is committed.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
home=$(mktemp -d)
trap 'rm -rf "$home"' EXIT

# A clone with no node_modules. It has the compiler's output, to save the cold build that the git URL already tests.
pack_in_fresh_clone() {
  mkdir "$home/clone"
  (cd "$root" && { git ls-files && find packages -path '*/dist/*' -type f; } | tar --format=posix -cT -) | tar -xC "$home/clone"
  (cd "$home/clone" && npm pack --prefer-offline --loglevel=error --pack-destination "$home" | tail -n 1)
}

case ${1-} in
  pack)
    source="$home/$(pack_in_fresh_clone)"
    # What docs/installing.md gives for Node 20. It fails if one more dependency comes to ask for a later Node.
    overrides='{ "p-event": "^7", "p-retry": "^7" }' strict=true
    ;;
  git) source="git+file://$root#$(git -C "$root" rev-parse HEAD)" overrides='{}' strict=false ;;
  *) echo 'usage: test/install/check.sh pack|git' >&2 && exit 2 ;;
esac

mkdir "$home/project" && cd "$home/project"
echo "{ \"private\": true, \"type\": \"module\", \"overrides\": $overrides }" > package.json
npm install --engine-strict=$strict --no-audit --no-fund --loglevel=error --prefer-offline "$source" @types/node@20
npx --no-install hasse run node_modules/hasse/examples/equivocation.yaml --out runs/command
npx --no-install hasse audit runs/command | grep 'Convicted: mallory'
test -s runs/command/report.html

cp "$root"/test/install/*.ts .
node "$root/node_modules/typescript/bin/tsc" --strict --module nodenext --target es2023 --types node ./*.ts
node main-job.js

# The examples that are programs, with the packages that they import. Those of libp2p are hasse's own dependencies.
if [ "$1" = pack ]; then
  cp node_modules/hasse/examples/{embedded,steering.test}.ts .
  ln -s "$root/node_modules/vitest" node_modules/vitest
  node "$root/node_modules/typescript/bin/tsc" --strict --skipLibCheck --module nodenext --target es2023 --types node embedded.ts
  npx --no-install hasse cluster init --dir peers --base-port 7660
  node embedded.js
  node node_modules/vitest/vitest.mjs run steering.test.ts
fi
