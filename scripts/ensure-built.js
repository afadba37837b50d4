// Installs and builds whatever is missing or stale, so that `npm start`, `npm test` and `npm pack` work in a fresh clone.
import { spawnSync } from 'node:child_process'
import { statSync } from 'node:fs'

function run(...args) {
  const { status } = spawnSync(process.execPath, args, { stdio: ['ignore', 2, 2] })
  if (status !== 0) process.exit(status ?? 1)
}

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0
const TSC = 'node_modules/typescript/bin/tsc'

if (changedAt(TSC) === 0 || changedAt('package-lock.json') > changedAt('node_modules/.package-lock.json')) {
  // This npm inherits the flags of the one that runs the script, and `npm pack --dry-run` needs a real build too.
  const flags = ['--include=dev', '--no-dry-run', '--ignore-scripts', '--no-audit', '--no-fund']
  run(process.env.npm_execpath, 'install', ...flags)
}
run('scripts/build.js')
