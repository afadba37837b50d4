// Payments between organisations: a bank mints, a payer retries without paying twice, and the payee reads its history.
//
//   npx -c 'node examples/payments.js'
import assert from 'node:assert/strict'
import { randomBytes } from 'node:crypto'
import { connect, OutcomeUnknownError } from 'hasse/client'
import { Ed25519Key } from 'hasse/crypto'
import { withCluster } from './cluster.js'

const [bank, shop, farm] = [1, 2, 3].map(() => new Ed25519Key(randomBytes(32)))
const account = (key) => Buffer.from(key.publicKey).toString('hex')

await withCluster({ init: ['--base-port', '7500'] }, async (client, roster) => {
  const ledger = await client.openLedger('euros', {}, [account(bank)])
  await ledger.mint(bank, account(shop), 100, { id: 'deposit-1' })

  // The shop begins with too short a timeout. With an id, it may repeat a payment whose outcome it never learnt.
  const invoice = { id: 'invoice-42', memo: 'apples' }
  for (let timeout = 2; ; timeout *= 4) {
    const hasty = connect({ roster, timeout })
    try {
      assert(await hasty.ledger(ledger.object.name).transfer(shop, account(farm), 30, invoice))
      break
    } catch (error) {
      // 409: its last attempt is decided, and has yet to apply.
      if (!(error instanceof OutcomeUnknownError) && error.status !== 409) throw error
      console.log(`No outcome within ${timeout} ms, so the shop tries again.`)
    } finally {
      hasty.close()
    }
  }
  assert(await ledger.transfer(shop, account(farm), 30, invoice))
  assert(await ledger.transfer(farm, account(shop), 5, { memo: 'one was bruised' }))

  for await (const { transfers } of ledger.history(account(farm)))
    for (const { to, amount, memo } of transfers)
      console.log(`The farm ${to === account(farm) ? 'got' : 'paid'} ${amount}: ${memo}.`)
  assert.deepEqual([await ledger.balance(account(shop)), await ledger.balance(account(farm))], [75, 25])
})
