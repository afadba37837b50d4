import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { expectHolds, failuresOf, holding, peersWith, simulate, temporaryFile } from './kit/index.js'

const protocol = 'examples/protocols/same-view.js'

/** p1 and p2 deliver p4's value last, and p3 and p4 deliver p1's last. */
const network = holding(
  ({ to, message }) => message.phase === 'ready' && message.origin === (to < 2 ? 3 : 0) && 100,
)

test('the example protocol holds on a calm network, and forks on a split one', async () => {
  await expectHolds({ protocol })
  const { result } = await simulate({ protocol, network })
  expect(failuresOf(result)).toEqual([expect.stringMatching(/^comparability/)])
})

test('with the repair that the manual gives, it survives that and liars', async () => {
  const repaired = temporaryFile(
    'repaired.mjs',
    readFileSync(protocol, 'utf8').replace('.length + 1', '.length'),
  )
  for (const behavior of [undefined, 'silent', 'twins', 'mutate', 'duplicate'])
    await expectHolds({ protocol: repaired, network, peers: peersWith(4, 1, behavior) })
})
