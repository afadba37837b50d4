// A caller that makes one replica work as hard as it can, until it is killed. It tells its parent once it is under way.
import { randomBytes } from 'node:crypto'
import { Ed25519Key } from 'hasse/crypto'
import { signOperation } from 'hasse/objects'

const [attack, api, cluster] = process.argv.slice(2)
process.on('disconnect', () => process.exit())

const key = new Ed25519Key(randomBytes(32))
const nested = Array(80_000).fill({})
const signed = (object, operation) => ({ ...object, ...signOperation(key, cluster, object, operation) })
const times = (count, make) => Array.from({ length: count }, (_, i) => make(i))

async function send(request) {
  const headers = { 'content-type': 'application/json' }
  const body = typeof request === 'string' ? request : JSON.stringify(request)
  return (await fetch(`${api}/v1/batch?timeout=60s`, { method: 'POST', headers, body })).json()
}

async function fill(name, count) {
  for (let from = 0; from < count; from += 4000)
    await send({ updates: times(4000, (i) => ({ type: 'set', name, op: 'add', value: `m${from + i}` })) })
}

/** Each prepares, and gives what some callers then repeat. */
const attacks = {
  async 'log gaps'() {
    const gap = (name, seq) =>
      JSON.stringify({ updates: [signed({ type: 'log', name }, { op: 'append', seq, value: nested })] })
    for (let seq = 2; seq <= 51; seq++) await send(gap('log-0', seq))
    let [log, seq] = [0, 51]
    return [1, () => send(seq < 51 ? gap(`log-${log}`, ++seq) : gap(`log-${log++}`, (seq = 1)))]
  },
  async 'nested values'() {
    const body = JSON.stringify({
      updates: times(4, (i) => ({ type: 'set', name: 'nested', op: 'add', value: [i, nested] })),
    })
    return [16, () => send(body)]
  },
  async 'writes on long rows'() {
    const put = (key, value, at) => ({ type: 'map', name: 'long', op: 'put', key: `${key}`, value, at })
    for (let key = 0; key < 100; key++) await send({ updates: [put(key, Array(4).fill('é'.repeat(30_000)))] })
    const body = JSON.stringify({ updates: times(4096, (i) => put(i % 100, 1, [0, 0, 0, 0])) })
    return [2, () => send(body)]
  },
  async 'old cuts'() {
    const object = { type: 'snapshot', name: 'past' }
    let cut
    for (let from = 1; from < 10_000; from += 2000)
      ({ cut } = await send({
        updates: times(2000, (i) => signed(object, { op: 'write', seq: from + i, value: 0 })),
      }))
    // A cut that no checkpoint but the first lies under.
    return [64, () => send({ reads: [object], at: cut.map((height, lane) => (lane === 1 ? height : 0)) })]
  },
  async watchers() {
    await fill('watched', 100_000)
    const watch = async (query) => {
      const response = await fetch(`${api}/v1/watch/set/watched?timeout=60s${query}`)
      response.body.pipeTo(new WritableStream()).catch(() => undefined)
    }
    for (let i = 0; i < 1000; i++) await watch(i < 950 ? '&atLeast=["m1","never"]' : '')
    let added = 0
    return [1, () => send({ updates: [{ type: 'set', name: 'watched', op: 'add', value: added++ }] })]
  },
}

const [callers, repeat] = await attacks[attack]()
process.send('under way')
times(callers, async () => {
  for (;;) await repeat()
})
