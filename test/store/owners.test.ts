// An owner's operations: concurrent calls, unknown outcomes, several processes and every kind of key.
import { randomBytes } from 'node:crypto'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { Ed25519Key, toHex } from 'hasse/crypto'
import { signOperation } from 'hasse/objects'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { createKeyFile } from '#files'
import { hasse, temporaryFolder } from '../kit/command.js'
import { Cluster, freePorts, listening, until } from './cluster.js'

let cluster

beforeAll(async () => {
  cluster = await Cluster.init()
  await cluster.startAll()
})
afterAll(() => cluster.remove())

const newOwner = () => {
  const key = new Ed25519Key(randomBytes(32))
  return { key, id: toHex(key.publicKey) }
}
const run = (...args) => hasse(['client', ...args, '--dir', cluster.dir, '--timeout', '90s'])

async function funded(client, balance = 100) {
  const [payer, payee] = [newOwner(), newOwner()]
  const ledger = await client.openLedger('bank', { [payer.id]: balance })
  const signed = (operation) => ({
    ...ledger.object,
    ...signOperation(payer.key, client.roster.cluster, ledger.object, operation),
  })
  return { ...payer, to: payee.id, ledger, signed }
}

/** A client whose only replica is p1 behind a relay. `hold(question)` gives what the relay awaits before passing it on. */
async function clientHeldBy(hold, options) {
  const server = createServer(async (request, response) => {
    const question = JSON.parse(Buffer.concat(await request.toArray()))
    await hold(question)
    response.end(JSON.stringify((await cluster.http('p1', '/v1/batch?timeout=60s', question)).body))
  })
  onTestFinished(() => server.close().closeAllConnections())
  const { roster } = cluster
  roster.members[0].api = `http://127.0.0.1:${(await listening(server)).address().port}`
  return cluster.client({ roster, replicas: ['p1'], ...options })
}

describe.each([{ verify: false }, { verify: true }])('with verify: $verify, concurrent', ({ verify }) => {
  test.each([[[10, 10]], [[1, 2]]])(
    'transfers of %j all apply, from any handle or client',
    async (amounts) => {
      const [client, other] = [cluster.client({ verify }), cluster.client({ verify })]
      const { key, id, to, ledger } = await funded(client)
      const handles = [ledger, client.ledger(ledger.object.name), other.ledger(ledger.object.name)]
      const paid = handles.flatMap((handle) => amounts.map((amount) => handle.transfer(key, to, amount)))
      expect(await Promise.all(paid)).toEqual(Array(6).fill(true))
      const total = 3 * (amounts[0] + amounts[1])
      expect(await ledger.read()).toEqual({ [id]: 100 - total, [to]: total })
    },
  )

  test('appends and snapshot writes apply in the order of the calls, with the values as they were then', async () => {
    const client = cluster.client({ verify })
    const { key, id } = newOwner()
    const value = ['same']
    const appended = [value, value, 'last'].map((each) => client.log('l').append(key, each))
    value.push('changed later')
    await Promise.all(['z', 'a'].map((each) => client.snapshot('s').write(key, each)))
    expect(await Promise.all(appended)).toEqual([1, 2, 3])
    expect((await client.log('l').read())[id]).toEqual([['same'], ['same'], 'last'])
    expect(await client.snapshot('s').get(id)).toBe('a')
  })
})

test('of transfers beyond the balance, those that it covers are made and the rest are false', async () => {
  const { key, to, ledger } = await funded(cluster.client(), 25)
  const paid = [10, 10, 10, 5].map((amount) => ledger.transfer(key, to, amount))
  expect(await Promise.all(paid)).toEqual([true, true, false, true])
})

test('a refused call holds up neither the next, nor another process', async () => {
  const client = cluster.client()
  const { key, id, to, ledger } = await funded(client)
  await expect(ledger.transfer(key, 'nobody', 1)).rejects.toMatchObject({ name: 'RefusedError', status: 400 })
  expect((await client.read(ledger.object, { key: `turn:${id}` })).value.reserved).toEqual([])
  expect(await ledger.transfer(key, to, 1)).toBe(true)
})

test('an unknown outcome is settled before the next number is signed', async () => {
  const transfers = []
  let release
  const released = new Promise((resolve) => (release = resolve))
  const slow = await clientHeldBy(({ updates }) => {
    const held = updates.filter(({ op }) => op === 'transfer')
    transfers.push(...held)
    return held.length > 0 && released
  })
  const { key, id, to, ledger } = await funded(cluster.client())
  const first = slow.ledger(ledger.object.name).transfer(key, to, 1)
  await until(() => expect(transfers).toHaveLength(1))
  slow.close()
  await expect(first).rejects.toMatchObject({ name: 'OutcomeUnknownError', command: { seq: 1, amount: 1 } })

  expect(await ledger.transfer(key, to, 2)).toBe(true)
  release()
  await cluster.client().update(transfers[0])
  expect(await ledger.read()).toEqual({ [id]: 97, [to]: 3 })
})

test('calls that wait behind an outage fail together, and none of them is made later', async () => {
  const { key, to, ledger } = await funded(cluster.client())
  const { roster } = cluster
  roster.members[0].api = `http://127.0.0.1:${await freePorts(1)}`
  const cutOff = cluster.client({ roster, replicas: ['p1'], timeout: 100 }).ledger(ledger.object.name)
  const outcomes = await Promise.allSettled(Array.from({ length: 5000 }, () => cutOff.transfer(key, to, 1)))
  expect(new Set(outcomes.map(({ reason }) => `${reason.name} ${reason.command}`))).toEqual(
    new Set(['UnavailableError undefined']),
  )
  expect(await ledger.transfer(key, to, 7)).toBe(true)
  expect(await ledger.balance(to)).toBe(7)
})

test('an equal transfer that someone else made under its number is not taken for the call’s own', async () => {
  const direct = cluster.client()
  const { key, id, to, ledger, signed } = await funded(direct)
  const client = await clientHeldBy(async ({ updates }) => {
    if (!updates.some(({ op, seq }) => op === 'transfer' && seq === 1)) return
    await direct.update(signed({ op: 'transfer', seq: 1, to, amount: 10 }))
    await direct.waitFor(ledger.object, { next: 2 }, { key: id })
  })
  expect(await client.ledger(ledger.object.name).transfer(key, to, 10)).toBe(true)
  expect(await ledger.balance(to)).toBe(20)
})

test('processes that pay from one account at once all pay', async () => {
  const { key, id, to, ledger } = await funded(cluster.client())
  const file = join(temporaryFolder(), 'key.json')
  await createKeyFile(file, key)
  const paid = [10, 10, 1, 2].map((amount) =>
    run('transfer', ledger.object.name, to, `${amount}`, '--owner', file),
  )
  expect((await Promise.all(paid)).map(({ code, stderr }) => [code, stderr])).toEqual(Array(4).fill([0, '']))
  expect(await ledger.read()).toEqual({ [id]: 77, [to]: 23 })
})

test('a call that meets another process’s reservation gives way, and signs nothing until that has paid', async () => {
  const direct = cluster.client()
  const { key, id, to, ledger, signed } = await funded(direct)
  const seen = []
  const client = await clientHeldBy(async ({ updates: [update] }) => {
    if (!update) return
    seen.push(update)
    if (update === seen[0])
      await direct.update(signed({ op: 'reserve', seq: 1, nonce: 'f'.repeat(32), step: 1 }))
    if (update.step % 2 === 0) await direct.update(signed({ op: 'transfer', seq: 1, to, amount: 1 }))
  })
  expect(await client.ledger(ledger.object.name).transfer(key, to, 2)).toBe(true)
  expect(new Set(seen.filter(({ op }) => op === 'transfer').map(({ seq }) => seq))).toEqual(new Set([2]))
  expect(await ledger.read()).toEqual({ [id]: 97, [to]: 3 })
})

test('an account that rivals have blocked says so, and so does a log', async () => {
  const client = cluster.client()
  const { key, id, to, ledger, signed } = await funded(client)
  const log = client.log('blocked')
  const append = (value) => ({
    ...log.object,
    ...signOperation(key, cluster.roster.cluster, log.object, { op: 'append', seq: 1, value }),
  })
  const rivals = [1, 2].flatMap((amount) => [signed({ op: 'transfer', seq: 1, to, amount }), append(amount)])
  await Promise.all(rivals.map((command) => client.update(command)))
  expect((await client.read(ledger.object, { key: id })).value).toEqual({
    balance: 100,
    next: 1,
    blocked: true,
  })
  const refusal = {
    reason: { name: 'RefusedError', status: 409, message: expect.stringContaining('blocked') },
  }
  expect(await Promise.allSettled([ledger.transfer(key, to, 3), log.append(key, 3)])).toMatchObject([
    refusal,
    refusal,
  ])
})

test.each([[[]], [['--plain']], [['--depth', '0']]])(
  'a key from `key new %j` owns and spends',
  async (flags) => {
    const file = join(temporaryFolder(), 'key.json')
    const { publicKey } = JSON.parse((await hasse(['key', 'new', file, '--json', ...flags])).stdout)
    const ledger = await cluster.client().openLedger('keys', { [publicKey]: 5 })
    const to = newOwner().id
    const pay = () => run('transfer', ledger.object.name, to, '2', '--owner', file)
    expect(await pay()).toMatchObject({ code: 0 })
    if (flags.length === 0) await hasse(['key', 'evolve', file, '--to', '77'])
    expect(await pay()).toMatchObject({ code: 0 })
    expect(await ledger.read()).toEqual({ [publicKey]: 1, [to]: 4 })
  },
)

test('a transfer on a label, or on a ledger that was never opened, says that there is no such ledger', async () => {
  const client = cluster.client()
  const { key, to } = await funded(client)
  await expect(client.ledger('bank').transfer(key, to, 1)).rejects.toThrow(/no such ledger.*not its label/)
  await expect(client.ledger(`bank.${'0'.repeat(64)}`).transfer(key, to, 1)).rejects.toMatchObject({
    status: 404,
  })
})

test('200 concurrent payments through kills and failover are each paid exactly once', async () => {
  const client = cluster.client()
  const payers = Array.from({ length: 8 }, newOwner)
  const ledger = await client.openLedger('many', Object.fromEntries(payers.map(({ id }) => [id, 1000])))
  const handles = [ledger, cluster.client({ replicas: ['p2', 'p1', 'p3'] }).ledger(ledger.object.name)]
  // Each payee gets four payments from one payer, two of them equal.
  const payees = Array.from({ length: 50 }, () => newOwner().id)
  let done = 0
  const payments = payees.flatMap((to, i) =>
    [10, 10, 1, 2].map((amount, k) =>
      handles[k % 2].transfer(payers[i % 8].key, to, amount).finally(() => done++),
    ),
  )
  for (const [i, name] of ['p1', 'p2', 'p3'].entries()) {
    await until(() => expect(done).toBeGreaterThan(40 * i))
    await cluster.stop(name)
    await cluster.start(name)
  }
  expect(await Promise.all(payments)).toEqual(Array(200).fill(true))
  for (const name of cluster.names) {
    const balances = await cluster
      .client({ replicas: [name] })
      .ledger(ledger.object.name)
      .read()
    expect(payees.map((to) => balances[to])).toEqual(Array(50).fill(23))
    expect(payers.reduce((sum, { id }) => sum + balances[id], 0)).toBe(8000 - 50 * 23)
  }
})
