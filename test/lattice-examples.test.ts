import { execFile } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { describe, expect, it } from 'vitest'

const folder = fileURLToPath(new URL('../examples/lattices', import.meta.url))

const outputs = {
  'key-value-store.js': [
    'first write: lunch = soup at {"alice":1}',
    'concurrent writes: lunch = pizza, salad at {"alice":1,"bob":1} and {"alice":2}',
    'same in the other order: true',
    'a write that saw both: lunch = salad at {"alice":2,"bob":2}',
    'after a late copy of an old write: lunch = salad at {"alice":2,"bob":2}',
  ],
  'quorum-vote.js': [
    'after carol: 1 of 4, open',
    'after alice: 2 of 4, open',
    'after carol: 2 of 4, open',
    'after mallory: 2 of 4, open',
    'after dave: 3 of 4, passed',
    'after bob: 4 of 4, passed',
  ],
  'shopping-cart.js': [
    'no checkout yet: {"status":"pending"}',
    'one action missing: {"status":"pending"}',
    '100 orders, all sent twice: {"status":"ready","value":{"apple":2,"tea":1}}',
    'an id used again: {"status":"conflict"}',
    'a second checkout: {"status":"conflict"}',
    'an action after checkout: {"status":"conflict"}',
  ],
}

describe('the lattice examples', () => {
  it.each(Object.entries(outputs))('%s prints what it shows', async (file, lines) => {
    const result = await promisify(execFile)(process.execPath, [file], { cwd: folder })
    expect(result).toEqual({ stdout: `${lines.join('\n')}\n`, stderr: '' })
  })
})
