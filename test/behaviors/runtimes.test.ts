// Plugins in files, in both runtimes. Those that throw or hang in a hook on the mesh are in mesh.test.ts.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { run } from 'hasse'
import { expect, test } from 'vitest'
import { tryLoading } from '#files'
import { failuresOf, hasse, peersWith, temporaryFile, temporaryFolder } from '../kit/index.js'
import { distinct, receivers, watch } from './watch.js'

const moduleOf = (source) => temporaryFile('plugin.mjs', source)

// p4 can learn what to disclose only from p3, which sends nothing on its links. It runs a timer and sends raw bytes too.
const COURIER = `export default {
  name: 'courier',
  create: ({ self, random, tell, after, send, sendRaw }) => ({
    start: () => self === 'p3' && tell(new Map([['number', random.int(0, 1e9)]])),
    told: (from, data) => after(1, () => {
      send('p1', { type: 'disclosure', phase: 'send', origin: 3, payload: [data.get('number'), from] })
      sendRaw('p1', Uint8Array.of(1))
    }),
    outgoing: (envelope) => (self === 'p4' && envelope.message.phase === 'send' ? [envelope] : []),
  }),
}`

test('one plugin does the same in the simulator and on the mesh, side channel and all', async () => {
  const scenario = {
    peers: peersWith(4, 2, moduleOf(COURIER)),
    timeout: '100s',
    beyondBound: true,
  }
  async function heardByP1(sim) {
    const out = join(temporaryFolder(), 'run')
    const { accused, faults } = await run(scenario, { sim, out })
    const lines = readFileSync(join(out, 'trace.jsonl'), 'utf8').trim().split('\n').map(JSON.parse)
    const disclosed = lines.filter(({ message }) => message?.phase === 'send' && message.origin === 3)
    return { accused, faults, values: distinct(disclosed.map(({ message }) => message.payload.join())) }
  }
  const simulated = await heardByP1(true)
  expect(simulated).toEqual({
    accused: ['p4'],
    faults: [{ peer: 'p4', fault: 'malformed-packet', seenBy: ['p1'] }],
    values: [expect.stringMatching(/^\d+,p3$/), 'v4'],
  })
  expect(await heardByP1(false)).toEqual(simulated)
})

test('a TypeScript plugin that throws ends the command with code 2 and its own line', async () => {
  const source = `interface Unused {\n  line: 2\n}\nexport default { name: 'bad', create() { throw new Error('oops') } }`
  const path = temporaryFile('bad.ts', source)
  const { code, stderr } = await hasse(['run', '--sim', '--behavior', `p4=${path}`], {
    cwd: temporaryFolder(),
  })
  expect(stderr).toMatch(/plugin error: behaviour "bad" of "p4" threw: oops\n.*\n.*bad\.ts:4:/)
  expect(code).toBe(2)
})

test('a module that loops as it loads is given up', async () => {
  await expect(tryLoading(moduleOf('for (;;);'), 300)).rejects.toThrow(/still loading after 0.3s/)
})

test.each(['await new Promise(() => {})', 'process.exit(0)'])(
  'a module with %s is refused',
  async (source) => {
    await expect(run({ peers: peersWith(4, 1, moduleOf(source)) })).rejects.toThrow(
      /behavior.*cannot load .*plugin\.mjs: it exits, or awaits something that never comes/,
    )
  },
)

test('the example grudge nacks the peers that it is given', async () => {
  const { sent, failures } = await watch({ use: 'examples/behaviors/grudge.ts', against: ['p1', 'p2'] })
  const replies = (type) => receivers(sent.filter(({ message }) => message.type === type))
  expect([replies('ack'), failures]).toEqual([['p3'], []])
  expect(replies('nack')).toEqual(expect.arrayContaining(['p1', 'p2']))
})

test('in the example gang-up, a liar shuns the victim that the first liar chose', async () => {
  const peers = peersWith(7, 0).map((peer, i) =>
    i === 2 || i === 3 ? { ...peer, behavior: 'examples/behaviors/gang-up.js' } : peer,
  )
  const { sent, result } = await watch(undefined, { peers })
  expect(receivers(sent.filter(({ time }) => time > 0))).toHaveLength(5)
  expect(failuresOf(result)).toEqual([])
})
