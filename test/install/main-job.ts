// A user's typed script, compiled and run against an installed copy of the package.
import { strict as assert } from 'node:assert'
import { readFile } from 'node:fs/promises'
import { audit, launch, run } from 'hasse'

const peers = [
  { name: 'a' },
  { name: 'b' },
  { name: 'c' },
  { name: 'd', behavior: ['equivocate', './stutter.ts'] },
]
const result = await run({ protocol: 'wts', peers }, { out: 'runs/script' })
assert.equal(result.verdict, 'holds')

const read = async (name: string): Promise<unknown> =>
  JSON.parse(await readFile(`runs/script/${name}`, 'utf8'))
const verdict = await audit(await read('evidence.json'), await read('roster.json'))
assert.deepEqual(verdict.accused, ['d'])

const mesh = await launch({ protocol: 'gwts', peers: 4 })
await mesh.propose('p1', ['apple'])
await mesh.decided('p2', (value) => value.includes('apple'))
assert.equal((await mesh.stop()).verdict, 'holds')
