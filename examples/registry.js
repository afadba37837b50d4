// A registry that four organisations share. Each writes only its own part, a follower keeps a copy, and a receipt proves an entry.
//
//   npx -c 'node examples/registry.js'
import assert from 'node:assert/strict'
import { randomBytes } from 'node:crypto'
import { Ed25519Key } from 'hasse/crypto'
import { verifyReceipt } from 'hasse/evidence'
import { signGrant } from 'hasse/objects'
import { withCluster } from './cluster.js'

const newKey = () => new Ed25519Key(randomBytes(32))
const hex = (key) => Buffer.from(key.publicKey).toString('hex')

await withCluster({ init: ['--base-port', '7480'] }, async (client, roster) => {
  // The consortium's key names the space, and grants each organisation the names that start with its own.
  const consortium = newKey()
  const names = ['east', 'west', 'north', 'south']
  const [east, west, ...others] = names.map((name) => {
    const key = newKey()
    const grant = signGrant(consortium, roster.cluster, { to: hex(key), prefix: `${name}/`, lastEpoch: 100 })
    return client.space(hex(consortium), { key, grant })
  })
  for (const [i, space] of [east, west, ...others].entries()) {
    const parts = space.map(`${names[i]}/parts`)
    await Promise.all(Array.from({ length: 5000 }, (_, serial) => parts.put(`part-${serial}`, { serial })))
  }
  await assert.rejects(west.map('east/parts').delete('part-7'), /the grant covers only/)

  // Anyone may read. The follower lists east's entries, and keeps their cut.
  const [registry, object] = [client.space(hex(consortium)), east.map('east/parts').object]
  const copy = new Map()
  let since
  for await (const { entries, cut } of registry.entries(object, { limit: 1000 })) {
    for (const { key, value } of entries) copy.set(key, value)
    since = cut
  }

  // It is away while east writes, and then resumes from that cut.
  await Promise.all([
    east.map('east/parts').put('part-7', 'recalled'),
    east.map('east/parts').delete('part-8'),
  ])
  for await (const { entries, isCurrent } of registry.changes(object, { since })) {
    for (const { key, value, deleted } of entries)
      if (deleted) copy.delete(key)
      else copy.set(key, value)
    if (isCurrent) break
  }
  assert.deepEqual(Object.fromEntries(copy), await registry.map('east/parts').read())
  console.log(`Of 20,000 entries, the follower has east's ${copy.size}.`)

  // A receipt is plain JSON, and checking it takes only the roster.
  const receipt = JSON.stringify(await client.receipt(object, { key: 'part-7' }))
  const { valid, value, cut } = verifyReceipt(JSON.parse(receipt), roster)
  assert(valid)
  console.log(`A receipt shows that part-7 was ${value} as of cut ${cut}.`)
})
