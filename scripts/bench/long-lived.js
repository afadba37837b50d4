// Shows whether a long-lived protocol's messages and memory grow with its history. Run `npm run build` first.
//
//   node scripts/bench/long-lived.js [PROTOCOL] [ROUNDS]
//
// In each round, four simulated peers each propose a value and all decide it. The lattice is `max`, so that the
// decided value has one size. What the peers have saved is the decided data, and is counted apart from the heap.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { catalogue } from '#lab/catalogue'
import { everyPeer, IdealSignatures, Peer, Reader } from '#core'
import { fromHex, toHex } from '#crypto'
import { max } from '#lattice'
import { Simulator } from '#sim'
import { collectGarbage } from './heap-probe.js'
import { refuse } from './scope.js'

const [id = 'gwts', rounds = '10000'] = process.argv.slice(2)
const [n, f, samples] = [4, 1, 10]
const protocol = Object.hasOwn(catalogue, id) ? (await catalogue[id]()).default : undefined
if (protocol?.lifetime !== 'long-lived' || !(Number(rounds) >= samples)) {
  refuse(`long-lived.js [a long-lived protocol, such as gwts] [at least ${samples} rounds]`)
}

const keys = new IdealSignatures('bench')
const members = everyPeer(n).map((peer) => ({ name: `p${peer + 1}`, publicKey: '' }))
const reader = new Reader({
  id: '0'.repeat(32),
  protocol,
  setting: { n, f, members, lattice: max, admits: () => true, options: {} },
  verifiers: everyPeer(n).map((peer) => keys.verifier(peer)),
  instances: 1,
  roundLength: 100,
  trustsPeers: true,
})

const saved = new Map()
let traffic
const peers = []
const decided = []

function actor(self, port) {
  const load = (key) => saved.get(`${self}/${key}`)
  const save = (writes) => {
    for (const { key, bytes } of writes) {
      if (bytes) saved.set(`${self}/${key}`, bytes)
      else saved.delete(`${self}/${key}`)
    }
  }
  return (peers[self] = new Peer({ self, signer: keys.signer(self), reader }, { ...port, load, save }))
}

function observe(_time, peer, event) {
  if (event.type === 'decide') decided[peer] = event.value
  if (event.type !== 'send') return
  const { length } = event.packet.bytes
  traffic = { count: traffic.count + 1, bytes: traffic.bytes + length, most: Math.max(traffic.most, length) }
}

const conditions = { delay: 5, jitter: 5, partitions: [], reorder: !protocol.fifo }
const simulator = new Simulator(
  { seed: 1, conditions, inputs: members.map(() => []), restarts: [], actor, messageOf: () => undefined },
  observe,
)

function playRound(round) {
  peers.forEach((peer, i) => peer.input({ type: 'propose', instance: 0, value: round * n + i }))
  simulator.run(Infinity, 1e6)
  if (simulator.next !== undefined) throw new Error(`the peers were still sending after round ${round}`)
  if (!everyPeer(n).every((i) => decided[i] === round * n + n - 1)) throw new Error(`round ${round} stalled`)
}

function moveSavedTo(file) {
  writeFileSync(file, JSON.stringify([...saved].map(([key, bytes]) => [key, toHex(bytes)])))
  saved.clear()
}

/** The live heap, while what the peers saved is in a file. */
function heapWithoutSaved() {
  const folder = mkdtempSync(join(tmpdir(), 'hasse-bench-'))
  const file = join(folder, 'saved.json')
  moveSavedTo(file)
  collectGarbage()
  const { heapUsed } = process.memoryUsage()
  for (const [key, hex] of JSON.parse(readFileSync(file, 'utf8'))) saved.set(key, fromHex(hex))
  rmSync(folder, { recursive: true })
  return heapUsed
}

const kibibytes = (bytes) => Math.round(bytes / 1024)
const table = {}
const stride = Math.floor(Number(rounds) / samples)
traffic = { count: 0, bytes: 0, most: 0 }
simulator.run(Infinity, 1e6)
for (let round = 1; round <= stride * samples; round++) {
  playRound(round)
  if (round % stride > 0) continue
  table[round] = {
    'messages a round': Math.round(traffic.count / stride),
    'mean bytes': Math.round(traffic.bytes / traffic.count),
    'most bytes': traffic.most,
    'heap KiB': kibibytes(heapWithoutSaved()),
    'saved KiB': kibibytes([...saved.values()].reduce((sum, bytes) => sum + bytes.length, 0)),
  }
  traffic = { count: 0, bytes: 0, most: 0 }
}
console.log(`${id}, n=${n}, by round`)
console.table(table)
