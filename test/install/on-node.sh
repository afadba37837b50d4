#!/usr/bin/env bash
# Tests the main job and the store under another major version of Node, which comes from the npm registry.
# Usage: test/install/on-node.sh 22
set -euo pipefail
cd "$(dirname "$0")/../.."
home=$(mktemp -d)
trap 'rm -rf "$home"' EXIT

package=node-$(node -p 'process.platform')-$(node -p 'process.arch')
npm install --prefix "$home" --no-audit --no-fund --loglevel=error --ignore-scripts "$package@$1"
export PATH="$home/node_modules/$package/bin:$PATH"
node --version | grep "^v$1\."
node node_modules/vitest/vitest.mjs run test/command-line.test.ts -t 'four processes agree'
node node_modules/vitest/vitest.mjs run --config test/store/vitest.config.js test/store/{faults,silent-failures}.test.ts \
  -t 'histories are linearizable|U\+2028'
