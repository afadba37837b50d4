// `npm run soak -- [--minutes 10] [--seed N]` keeps a store busy while one replica lies and others are killed at random.
import { randomInt } from 'node:crypto'
import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import { parseArgs } from 'node:util'
import { audit } from 'hasse/evidence'
import { measure, Samples } from '#bench'
import { Random } from '#lattice'
import { heapGrowth } from './bench/heap-growth.js'
import { figure, table } from './bench/markdown.js'
import { refuse, runScoped } from './bench/scope.js'
import { startHasse, VALUE_BYTES } from './bench/store/hasse.js'
import { residentMiB } from './bench/store/meter.js'

const LIES = { p4: ['--behavior', 'equivocate'] }
const CORRECT = ['p1', 'p2', 'p3']
/** It is never killed, so that a leak has the whole soak to show in. */
const WITNESS = 'p1'
const IN_FLIGHT = 64
const KEYS = 1024
const REPORTER = `--import=${new URL('bench/heap-reporter.js', import.meta.url)}`
/** Each sample stops the witness for a collection, and the slope compares every two. */
const MOST_SAMPLES = 600
const MEMORY_MIB = 400

function settings() {
  const usage = 'npm run soak -- [--minutes 0.1…1440] [--seed N]'
  try {
    const { values } = parseArgs({ options: { minutes: { type: 'string' }, seed: { type: 'string' } } })
    const [minutes, seed] = [Number(values.minutes ?? 10), Number(values.seed ?? randomInt(2 ** 31))]
    if (!(minutes >= 0.1 && minutes <= 1440 && Number.isSafeInteger(seed) && seed >= 0)) refuse(usage)
    return { milliseconds: 60_000 * minutes, seed }
  } catch {
    refuse(usage)
  }
}

/** Writes to a set, a counter and a map, and remembers what each must then hold. */
class Writes {
  adds = 0
  counted = 0
  staleReads = 0
  #puts = 0
  #latest = new Map()
  #samples = new Samples(VALUE_BYTES)

  /** One turn of one caller. No two callers hold the same key, so a get must give the last put. */
  async turn(writer, reader) {
    await writer.set('soak').add(this.#samples.value(this.adds++))
    await writer.counter('soak').add(1)
    this.counted++
    let key
    do key = `k${this.#puts++ % KEYS}`
    while (this.#latest.get(key) === null)
    const value = this.#puts
    this.#latest.set(key, null)
    await writer.map('soak').put(key, value)
    if ((await reader.map('soak').get(key)) !== value) this.staleReads++
    this.#latest.set(key, value)
  }

  /** How many acknowledged writes a replica lacks, or has applied twice. */
  async wrongAt(client) {
    let [index, wrong] = [0, Math.abs((await client.counter('soak').read()) - this.counted)]
    const has = async () => (await client.set('soak').has(this.#samples.value(index++))) || wrong++
    await measure(has, { inFlight: 1024, operations: this.adds })
    const map = await client.map('soak').read()
    return wrong + [...this.#latest].filter(([key, value]) => map[key] !== value).length
  }
}

/** What survives a full collection, on the heap and in buffers, and all that is resident. */
async function memoryOf(cluster, name) {
  const resident = await residentMiB(cluster.api(name))
  const { child } = cluster.runs.get(name)
  child.send('collect')
  const [{ liveBytes }] = await once(child, 'message')
  return { resident, mib: liveBytes / 2 ** 20 }
}

function growthRow(memory) {
  const what = `Growth of the live heap and buffers of ${WITNESS}, MiB an hour`
  const { warmUp, growth, bound, holds } = heapGrowth(memory)
  const limit = holds === undefined ? 'too short a soak to tell' : `at most ${figure(bound)}`
  return [what, `${figure(growth)} after ${Math.round(warmUp)} s; ${limit}`, holds]
}

async function repeat(signal, action) {
  for (let times = 0; !signal.aborted; times++) await action(times)
}

async function soak({ milliseconds, seed }, scope) {
  const cluster = await startHasse(scope, {
    args: LIES,
    wrappers: { [WITNESS]: ['env', `NODE_OPTIONS=${process.env.NODE_OPTIONS ?? ''} ${REPORTER}`] },
  })
  const [random, writes, memory] = [new Random(seed), new Writes(), []]
  const [writer, other] = [CORRECT, CORRECT.toReversed()].map((replicas) => cluster.client({ replicas }))
  const verifying = cluster.client({ verify: true })
  const signal = AbortSignal.timeout(milliseconds)
  const began = performance.now()
  const victims = cluster.names.filter((name) => name !== WITNESS)
  let kills = 0
  await Promise.all([
    measure(() => writes.turn(writer, other), { inFlight: IN_FLIGHT, signal }),
    measure(() => writes.turn(other, writer), { inFlight: IN_FLIGHT, signal }),
    measure(() => writes.turn(verifying, verifying).then(() => sleep(100)), { inFlight: 1, signal }),
    repeat(signal, async () => {
      await sleep(random.int(1000, 8000))
      // One time in five, more go down than the store can serve without.
      const down = random.chance(0.2) ? victims : [random.pick(victims)]
      await Promise.all(down.map((name) => cluster.stop(name)))
      kills += down.length
      await sleep(random.int(0, 3000))
      await Promise.all(down.map((name) => cluster.start(name, LIES[name])))
    }),
    // The liar needs batches of its own to lie about. It may be down.
    repeat(signal, async (value) => {
      await cluster.http('p4', '/v1/objects/set/lies?timeout=1s', { op: 'add', value }).catch(() => undefined)
      await sleep(200)
    }),
    repeat(signal, async (sample) => {
      memory.push({ ...(await memoryOf(cluster, WITNESS)), seconds: (performance.now() - began) / 1000 })
      if (sample % 30 === 29)
        console.error(`${writes.adds} turns, ${kills} kills, ${figure(memory.at(-1).mib)} MiB live`)
      await sleep(Math.max(1000, milliseconds / MOST_SAMPLES), undefined, { signal }).catch(() => undefined)
    }),
  ])

  await Promise.all(cluster.names.map((name) => cluster.stop(name)))
  await cluster.startAll(LIES)
  let wrong = 0
  const verdicts = new Set()
  for (const name of CORRECT) {
    wrong += await writes.wrongAt(cluster.client({ replicas: [name] }))
    const { valid, accused } = audit((await cluster.http(name, '/v1/evidence')).body, cluster.roster)
    verdicts.add(valid ? accused.join() || 'nobody' : 'an invalid proof')
  }
  const [convicted, peak] = [[...verdicts].join('; '), Math.max(...memory.map(({ resident }) => resident))]
  return [
    ['Acknowledged writes', (3 * writes.adds).toLocaleString('en'), writes.adds > 0],
    ['Kills, and then all four at once', kills, kills > 0],
    ['Writes lost or doubled, at each correct replica', wrong, wrong === 0],
    ['Stale reads', writes.staleReads, writes.staleReads === 0],
    ['Convicted, by each correct replica', convicted, convicted === 'p4'],
    growthRow(memory),
    ['Its peak resident memory, MiB', figure(peak), peak < MEMORY_MIB],
  ]
}

const chosen = settings()
console.log(`A soak of ${chosen.milliseconds / 60_000} minutes, with seed ${chosen.seed}.\n`)
const rows = await runScoped((scope) => soak(chosen, scope), 2 * chosen.milliseconds + 300_000)
console.log(
  table(
    ['Check', 'Result', 'Verdict'],
    rows.map(([what, result, holds]) => [
      what,
      result,
      holds === undefined ? 'not judged' : holds ? 'holds' : '**fails**',
    ]),
  ),
)
process.exitCode = rows.some(([, , holds]) => holds === false) ? 1 : 0
