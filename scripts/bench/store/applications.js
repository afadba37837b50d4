// What a page, a change and a signed write cost.
import { randomBytes } from 'node:crypto'
import { measure } from '#bench'
import { Ed25519Key, toHex } from '#crypto'
import { figure, spread, table } from '../markdown.js'
import { IN_FLIGHT, startHasse, VALUE_BYTES } from './hasse.js'
import { inTurns } from './meter.js'

const keyOf = (serial) => `key-${String(serial).padStart(7, '0')}`

/** The bytes of the event in which a follower learns of one put. */
async function bytesOfChange(cluster, map) {
  const { body } = await fetch(`${cluster.api('p1')}/v1/changes/map/${map.object.name}`)
  const events = body.pipeThrough(new TextDecoderStream()).getReader()
  await events.read()
  await map.put(keyOf(1), 'changed')
  let text = ''
  while (!text.includes('changed')) text += (await events.read()).value
  await events.cancel()
  return Buffer.byteLength(text)
}

export async function applications({ rounds, milliseconds, warmUpMs }, scope) {
  const cluster = await startHasse(scope, { warmUpMs })
  const client = cluster.client()
  const key = new Ed25519Key(randomBytes(32))
  const value = 'x'.repeat(VALUE_BYTES)
  const putting = (map) => {
    let serial = 0
    return () => measure(() => map.put(keyOf(serial++), value), { inFlight: IN_FLIGHT, milliseconds })
  }
  const signed = client.space(toHex(key.publicKey), { key })
  const rates = await inTurns(
    { unsigned: putting(client.map('puts')), signed: putting(signed.map('puts')) },
    rounds,
  )

  const sizes = [10_000, 1_000_000]
  const maps = sizes.map((size) => client.map(`of-${size}`))
  for (const [i, map] of maps.entries()) {
    let serial = 0
    await measure(() => map.put(keyOf(serial), serial++), { inFlight: 4096, operations: sizes[i] })
  }
  const paging = (map, size) => () =>
    measure(
      async () => {
        const after = keyOf(Math.floor(Math.random() * (size - 101)))
        const { value: page } = await client.entries(map.object, { after }).next()
        if (page.entries.length !== 100) throw new Error('a page is short')
      },
      { inFlight: 1, milliseconds },
    )
  const pages = await inTurns(
    Object.fromEntries(maps.map((map, i) => [sizes[i], paging(map, sizes[i])])),
    rounds,
  )
  const rows = []
  for (const [i, size] of sizes.entries())
    rows.push([figure(size), spread(pages[size], 'medianMs'), figure(await bytesOfChange(cluster, maps[i]))])
  return [
    table(['Entries', 'A page of 100, median ms', 'Bytes to a follower for one put'], rows),
    table(
      [`Map puts, ${IN_FLIGHT} in flight`, 'A second'],
      Object.entries(rates).map(([name, measured]) => [name, spread(measured, 'perSecond')]),
    ),
  ].join('\n\n')
}
