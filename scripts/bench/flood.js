// Shows whether a correct peer's memory levels off under `flood`, and whether it still decides. Build first.
//
//   node scripts/bench/flood.js [sim|mesh] [PROTOCOL] [MESSAGES]
//
// Of four peers, p4 floods p1. The others propose at once, and p1 only after half the messages, so that it has
// to decide under the flood. On the mesh, the memory is that of p1's process. In the simulator, it is that of all
// four peers and the network, with ideal signatures. The exit code is 1 if p1 does not decide or memory grows.
import { setTimeout as sleep } from 'node:timers/promises'
import { corrupt } from '#adversary'
import { InputError, Reader } from '#core'
import { resolveScenario } from '#lab'
import { idealKeys } from '#lab/keys'
import { MeshRun } from '#lab/mesh-run'
import { Simulator } from '#sim'
import { liveBytes } from './heap-probe.js'
import { refuse } from './scope.js'

const [VICTIM, FLOODER, SAMPLES, MiB] = [0, 3, 10, 2 ** 20]
/** The cache of checked signatures, which fills and empties in turn, takes up to 6 MiB. */
const SWING_MIB = 8
const PATIENCE_MS = 600_000
const PROPOSAL = { type: 'propose', instance: 0, value: ['late'] }

const [runtime = 'sim', protocol = 'wts', messages = '50000'] = process.argv.slice(2)
const stride = Math.floor(Number(messages) / SAMPLES)
// The flood outlasts the measurement, and is slow enough for a mesh to keep up.
const behavior = { use: 'flood', to: 'p1', limit: 10 * stride * SAMPLES, burst: 20, every: '10ms' }
const peers = [{ name: 'p1', proposals: [] }, { name: 'p2' }, { name: 'p3' }, { name: 'p4', behavior }]
const plan = await resolveScenario({ protocol, peers }, { open: true }).catch((error) => {
  if (!(error instanceof InputError)) throw error
})
if (!['sim', 'mesh'].includes(runtime) || plan?.protocol.timing !== 'asynchronous' || !(stride >= 5000)) {
  refuse('flood.js [sim|mesh] [an asynchronous Byzantine protocol] [at least 50000 messages]')
}

let received = 0
let decidedAfter

function observe(_time, peer, event) {
  if (peer !== VICTIM) return
  if (event.type === 'receive' && event.from === FLOODER) received++
  if (event.type === 'decide' && event.value.includes('late')) decidedAfter ??= received
}

/** It has no recorder, which would keep what the flooder said as evidence. */
function inSimulator() {
  const { cluster, signers } = idealKeys(plan)
  const reader = new Reader(cluster)
  const actors = []
  const coalition = { seed: plan.seed, liars: [FLOODER] }
  const actor = (self, port) =>
    (actors[self] = corrupt(
      { self, signer: signers[self], reader },
      plan.peers[self].faults,
      coalition,
      port,
    ))
  const inputs = plan.peers.map((peer) => peer.inputs)
  const world = { seed: plan.seed, conditions: plan.conditions([]), inputs, restarts: [], actor }
  const simulator = new Simulator({ ...world, messageOf: () => undefined }, observe)
  return {
    reach(count) {
      while (received < count && simulator.next !== undefined) simulator.run(Infinity, 1)
    },
    propose: () => actors[VICTIM].input(PROPOSAL),
    measure: liveBytes,
    stop() {},
  }
}

async function onMesh() {
  process.env.NODE_OPTIONS = `--import ${new URL('heap-probe.js', import.meta.url)}`
  let printed = ''
  const output = (peer, text) => (printed += peer === VICTIM ? text : '')
  const mesh = new MeshRun(plan, { open: true, observe, output })
  const deadline = performance.now() + PATIENCE_MS
  async function until(holds) {
    while (!holds()) {
      if (mesh.obstacle || performance.now() > deadline) throw mesh.obstacle ?? new Error('out of time')
      await sleep(5)
    }
  }
  await mesh.link()
  mesh.launcher.start()
  return {
    reach: (count) => until(() => received >= count),
    propose: () => mesh.launcher.order(VICTIM, { type: 'input', input: PROPOSAL }),
    async measure() {
      printed = ''
      process.kill(mesh.launcher.processOf(VICTIM).pid, 'SIGUSR2')
      await until(() => /live \d+\n/.test(printed))
      return Number(/live (\d+)/.exec(printed)[1])
    },
    stop: () => mesh.stop(),
  }
}

const run = runtime === 'sim' ? inSimulator() : await onMesh()
const sizes = []
console.log(`${protocol}, ${runtime}\nmessages  live MiB`)
for (let sample = 1; sample <= SAMPLES; sample++) {
  await run.reach(sample * stride)
  if (received < sample * stride) throw new Error(`the flood ended after ${received} messages`)
  sizes.push((await run.measure()) / MiB)
  console.log(String(sample * stride).padStart(8), sizes.at(-1).toFixed(1).padStart(9))
  if (sample === SAMPLES / 2) run.propose()
}
await run.stop()

const [least, most] = [Math.min(...sizes), Math.max(...sizes)]
console.log(`from ${least.toFixed(1)} to ${most.toFixed(1)} MiB`)
console.log(
  decidedAfter === undefined
    ? 'p1 did not decide'
    : `p1 decided ${decidedAfter - (stride * SAMPLES) / 2} messages after it proposed`,
)
process.exitCode = decidedAfter !== undefined && most - least <= SWING_MIB ? 0 : 1
