// `npm run bench -- [SECTION…] [--rounds N] [--seconds S]` prints the tables of docs/performance.md.
import { cpus, loadavg } from 'node:os'
import { parseArgs } from 'node:util'
import { commands, mesh } from './commands.js'
import { report } from './report.js'
import { simulator, wideArea } from './simulator.js'
import { applications } from './store/applications.js'
import { attacks } from './store/attacks.js'
import { catchUp } from './store/catch-up.js'
import { changes } from './store/changes.js'
import { failover } from './store/failover.js'
import { faults } from './store/faults.js'
import { floor } from './store/floor.js'
import { growth } from './store/growth.js'
import { largeReads } from './store/large-reads.js'
import { latency, throughput } from './store/rates.js'
import { size } from './store/size.js'
import { disk, longAbsence, snapshotCost } from './store/snapshots.js'
import { refuse, runScoped } from './scope.js'

/** Each takes the settings and a scope, and gives Markdown. */
const sections = {
  throughput,
  latency,
  failover,
  faults,
  attacks,
  'large-reads': largeReads,
  size,
  'catch-up': catchUp,
  disk,
  snapshots: snapshotCost,
  'long-absence': longAbsence,
  'changes-of-members': changes,
  applications,
  growth,
  floor,
  commands,
  mesh,
  simulator,
  'wide-area': wideArea,
  report,
}
const names = Object.keys(sections)
const usage = `npm run bench -- [SECTION…] [--rounds 1…20] [--seconds 0.1…60], of the sections ${names.join(', ')}`

function settings() {
  const options = { rounds: { type: 'string', default: '5' }, seconds: { type: 'string', default: '1.5' } }
  try {
    const { values, positionals } = parseArgs({ options, allowPositionals: true })
    const [rounds, seconds] = [Number(values.rounds), Number(values.seconds)]
    const fits = Number.isInteger(rounds) && rounds >= 1 && rounds <= 20 && seconds >= 0.1 && seconds <= 60
    if (!fits || !positionals.every((name) => names.includes(name))) refuse(usage)
    return { chosen: positionals.length > 0 ? positionals : names, rounds, milliseconds: 1000 * seconds }
  } catch {
    refuse(usage)
  }
}

const { chosen, rounds, milliseconds } = settings()
const machine = `${cpus().length} × ${cpus()[0]?.model ?? 'unknown processor'}`
console.log(
  `Node ${process.versions.node}, ${machine}, load average ${loadavg()[0].toFixed(1)} at the start.`,
)
console.log(`A figure is the median of its rounds, with the least and the most in brackets.`)
for (const name of chosen) {
  const began = performance.now()
  const limitMs = 600_000 + 20 * rounds * milliseconds
  try {
    const text = await runScoped(
      (scope) => sections[name]({ rounds, milliseconds, warmUpMs: 5 * milliseconds }, scope),
      limitMs,
    )
    console.log(`\n### ${name}\n\n${text}`)
  } catch (error) {
    console.error(`${name} failed:`, error)
    process.exitCode = 1
  }
  console.error(`(${name} took ${Math.round((performance.now() - began) / 1000)} s)`)
}
// A section that ran out of time may have left timers behind.
process.exit()
