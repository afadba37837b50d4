// How long commands take, from their start to their exit.
import { execFile } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { figure, median, spread, table } from './markdown.js'
import { folderIn } from './scope.js'
import { inTurns } from './store/meter.js'

const at = (path) => fileURLToPath(new URL(path, import.meta.url))
const HASSE = at('../../packages/cli/bin/hasse.js')

async function timed(...args) {
  const began = performance.now()
  const { stdout } = await promisify(execFile)(process.execPath, args, { maxBuffer: 2 ** 26 })
  return { seconds: (performance.now() - began) / 1000, stdout }
}

export async function commands({ rounds }, scope) {
  const out = folderIn(scope)
  const measured = await inTurns(
    {
      run: () => timed(HASSE, 'run', at('../../examples/equivocation.yaml'), '--out', out, '--force'),
      bare: () => timed(at('bare-mesh.js')),
      help: () => timed(HASSE, '--help'),
      audit: () => timed(HASSE, 'audit', out),
    },
    rounds,
  )
  const { run, bare, help, audit } = measured
  if (!audit.every(({ stdout }) => stdout.includes('Convicted: mallory')))
    throw new Error('a run left no proof')
  const rows = [
    ['`hasse run examples/equivocation.yaml`, with its folder and report', run],
    ['Four bare libp2p processes linking up', bare],
    ['`hasse --help`', help],
    ['`hasse audit` of one proof', audit],
  ]
  return table(
    ['Command', 'Seconds'],
    rows.map(([what, of]) => [what, spread(of, 'seconds')]),
  )
}

export async function mesh({ rounds }, scope) {
  const out = folderIn(scope)
  const rows = []
  for (const n of [4, 7, 10, 16]) {
    const runs = []
    for (let round = 0; round < Math.min(rounds, 3); round++) {
      const args = ['run', '--peers', String(n), '--timeout', '120s', '--json', '--out', out, '--force']
      const { seconds, stdout } = await timed(HASSE, ...args)
      runs.push({ seconds, ...JSON.parse(stdout).stats })
    }
    const size = figure(median(runs, 'bytes') / 1024)
    rows.push([n, spread(runs, 'seconds'), spread(runs, 'latency'), figure(median(runs, 'messages')), size])
  }
  return table(['n', '`hasse run`, seconds', 'Longest wait for a decision, ms', 'Messages', 'KiB'], rows)
}
